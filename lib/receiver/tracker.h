// Follows the carrier phase and the symbol clock through a burst.
#pragma once

#include <gnuradio/ptcm/api.h>

#include <array>

namespace gr::ptcm {

//! A signal at two samples per symbol: the first sample of each symbol, and the second.
using Polyphase = std::array<std::vector<Complex>, 2>;

/*!
 * A Kalman filter for a value that moves along a line, roughly. Measurements come late, since they
 * need decisions, so the value is extrapolated from the time of the last one.
 */
class RampKalman {
public:
    //! Variances: of the slope at first, and what value and slope gain in each symbol.
    struct Spread {
        double first_slope, value_walk, slope_walk;
    };

    RampKalman(double slope, Spread spread);

    double at(double time) const { return d_value + d_slope * (time - d_time); }
    double slope() const { return d_slope; }

    //! Times must not decrease.
    void update(double time, double value, double variance);

private:
    Spread d_spread;
    double d_time = 0;
    double d_value = 0;
    double d_slope;
    double d_value_variance = 1e6;
    double d_covariance = 0;
    double d_slope_variance;
};

//! Time is in symbols, phase in radians, and delay in samples.
struct Tracker {
    //! \p frequency is in radians per symbol.
    explicit Tracker(double frequency);

    /*!
     * Compares symbols \p first to \p end - 1 of \p received, which \p applied has corrected, with
     * what was \p expected there, and takes in the phase and delay that are left.
     */
    void update(const Tracker& applied, const Polyphase& received, const Polyphase& expected,
                int first, int end);

    RampKalman phase;
    RampKalman delay;
};

} // namespace gr::ptcm
