#include "receiver/front_end.h"

#include "dsp/pulses.h"

namespace gr::ptcm {
namespace {

constexpr double passband = 0.9; // in symbol rates

void append_finite(const Complex* samples, std::size_t count, std::vector<Complex>& output)
{
    // Sums of squares must not overflow either.
    constexpr float limit = 1e15f;
    const std::size_t first = output.size();
    output.insert(output.end(), samples, samples + count);
    float* parts = reinterpret_cast<float*>(output.data() + first);
    for (std::size_t i = 0; i < 2 * count; ++i)
        parts[i] = std::abs(parts[i]) < limit ? parts[i] : 0;
}

} // namespace

FrontEnd::FrontEnd(double samples_per_symbol)
{
    check_samples_per_symbol(samples_per_symbol);
    if (samples_per_symbol != 2)
        d_resampler.emplace(samples_per_symbol / 2, passband / samples_per_symbol);
}

void FrontEnd::process(const Complex* samples, std::size_t count, std::vector<Complex>& output)
{
    if (!d_resampler)
        return append_finite(samples, count, output);
    d_finite.clear();
    append_finite(samples, count, d_finite);
    d_resampler->process(d_finite.data(), count, output);
}

void FrontEnd::flush(std::vector<Complex>& output)
{
    if (d_resampler)
        d_resampler->flush(output);
}

} // namespace gr::ptcm
