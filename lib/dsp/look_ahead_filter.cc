#include "dsp/look_ahead_filter.h"

#include "support/require.h"
#include "dsp/vector_math.h"

#include <gnuradio/ptcm/interruption.h>
#include <gnuradio/ptcm/prefiltering.h>

#include <algorithm>
#include <cmath>

namespace gr::ptcm {

LookAheadFilter::LookAheadFilter(const std::vector<Complex>& coefficients)
    : d_taps(coefficients.size())
{
    require(!coefficients.empty() && coefficients.size() <= max_prefilter_length,
            "coefficients: 1 to ", max_prefilter_length, " are supported, not ",
            coefficients.size());
    set_coefficients(coefficients);
}

void LookAheadFilter::set_coefficients(const std::vector<Complex>& coefficients)
{
    require(coefficients.size() == d_taps.size(), "coefficients: this filter has ", d_taps.size(),
            ", not ", coefficients.size());
    for (Complex coefficient : coefficients)
        require(std::isfinite(std::abs(coefficient)), "coefficients must be finite");
    d_taps.assign(coefficients.rbegin(), coefficients.rend());
}

void LookAheadFilter::filter(const Complex* samples, std::size_t count,
                             std::vector<Complex>& output)
{
    d_held.insert(d_held.end(), samples, samples + count);
    if (d_held.size() <= latency())
        return;
    const std::size_t ready = d_held.size() - latency();
    const std::size_t first = output.size();
    d_held.resize(d_held.size() + signal_padding);
    output.resize(first + ready + signal_padding);
    convolve(d_taps, &d_held[latency()], &output[first], ready);
    output.resize(first + ready);
    d_held.erase(d_held.begin(), d_held.begin() + ready);
    d_held.resize(latency());
}

void LookAheadFilter::flush(std::vector<Complex>& output)
{
    const std::vector<Complex> silence(latency());
    filter(silence.data(), silence.size(), output);
    d_held.clear();
}

std::vector<Complex> apply_prefilter(const std::vector<Complex>& coefficients,
                                     const Complex* samples, std::size_t count)
{
    LookAheadFilter filter(coefficients);
    std::vector<Complex> output;
    output.reserve(count + signal_padding);
    constexpr std::size_t block = 16384;
    for (std::size_t done = 0; done < count; done += block) {
        InterruptionCheck::poll();
        filter.filter(samples + done, std::min(block, count - done), output);
    }
    filter.flush(output);
    return output;
}

} // namespace gr::ptcm
