/*
 * Symbols to samples, by a polyphase root-raised-cosine filter (Proakis and Salehi, Digital
 * Communications, section 9.2). With N samples per symbol,
 *
 *     x[n] = amplitude sum a[k] p(n / N - pulse_reach - k)
 *
 * Where N is not whole, four samples per symbol are resampled.
 */
#pragma once

#include "dsp/resampler.h"

#include <optional>

namespace gr::ptcm {

class PulseShaper {
public:
    //! The symbols to each side of its centre at which the pulse is cut off.
    static constexpr int pulse_reach = 6;

    //! With points up to this size, no sample's magnitude exceeds 1. It is 256-QAM's corner.
    static constexpr float largest_point = 1.63f;

    explicit PulseShaper(double samples_per_symbol);

    void process(const Complex* symbols, std::size_t count, std::vector<Complex>& samples);

    //! Appends the rest of the last pulse, and starts from silence again.
    void flush(std::vector<Complex>& samples);

private:
    std::vector<std::vector<Complex>> d_filters; // one per sample of a symbol
    std::optional<Resampler> d_resampler;
    std::vector<Complex> d_symbols; // begins with the past that the filters need
    std::vector<Complex> d_branch, d_whole;
};

} // namespace gr::ptcm
