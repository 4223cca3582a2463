/*
 * Takes tones, the carrier, neighbours and the clock's drift out of the samples:
 *
 *     y[m] = sum over i of g(m + delay - i) exp(-j theta(i)) (gain x[i] - sum of A exp(j w i))
 *
 * g is a Kaiser-windowed sinc, so one polyphase filter is both the channel filter and the timing
 * interpolator (Erup, Gardner and Harris, IEEE Trans. Commun. 41(6), 1993). It is flat over the
 * signal, and leaves the matching to the shortener. It rejects by 60 dB from 0.73 symbol rates on.
 */
#pragma once

#include "receiver/sample_view.h"

namespace gr::ptcm {

//! What is taken out of a stretch of places. Place n has the samples origin + 2 n and the next.
struct Correction {
    int first, end;
    double delay;               //!< in samples
    double phase, frequency;    //!< theta at first, and its slope in radians per symbol
    std::vector<Complex> tones; //!< each one's A, at the corrector's first origin

    double phase_at(double place) const { return phase + frequency * (place - first); }
};

struct Corrector {
    //! The samples that the filter reads to each side.
    static constexpr int reach = 26;

    //! The share of white noise that passes.
    static double noise_bandwidth();

    std::int64_t origin;
    float gain;
    std::vector<double> tone_frequencies; //!< w, in radians per sample
    std::int64_t moved = 0;               //!< the samples by which the origin has, since

    //! The end of the samples that correct() reads for the places before \p end.
    std::int64_t samples_needed(double delay, int end) const;

    /*!
     * Writes places \p first to \p end - 1 of \p output. Returns the energy of as many samples
     * before the filter.
     */
    float correct(const SampleView& samples, const Correction& correction, int first, int end,
                  Polyphase& output) const;

    //! What a tone with A = 1 leaves in the output, written from place 0 of \p output on.
    void tone_shape(double frequency, const Correction& correction, Polyphase& output) const;
};

} // namespace gr::ptcm
