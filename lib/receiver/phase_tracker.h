/*
 * Follows the carrier's phase behind the shortener, where decisions come soonest: a
 * decision-directed phase-locked loop in its Kalman form (Meyr, Moeneclaey and Fechtel, Digital
 * Communication Receivers, chapters 5 and 6).
 *
 * With z the output and x what the decided symbols should have given, arg(sum z conj(x)) measures
 * the phase that is left, with the variance N0 / (2 sum |x|^2). dsp/kalman_bank.h chooses the
 * loop's bandwidth and order, from a still carrier to phase noise and to a satellite's drift.
 */
#pragma once

#include "dsp/kalman_bank.h"

#include <gnuradio/ptcm/api.h>

namespace gr::ptcm {

//! Times are the corrector's places, and phases are in radians. The phase at time 0 is near 0.
class PhaseTracker {
public:
    //! \p noise is that of the outputs, roughly.
    PhaseTracker(double frequency, double noise);

    double phase_at(double time) const { return d_phase.at(time); }
    double frequency_at(double time) const { return d_phase.slope_at(time); }

    double noise() const { return d_noise; }
    void rebase(int time) { d_phase.rebase(time); }

    //! Takes in \p count outputs around \p time, which have had \p applied taken off their phase.
    void update(double time, double applied, const Complex* outputs, const Complex* expected,
                int count);

private:
    KalmanBank<double, 3> d_phase;
    double d_noise;
};

} // namespace gr::ptcm
