#include "receiver/front_end.h"

#include "dsp/vector_math.h"
#include "dsp/pulses.h"

namespace gr::ptcm {
namespace {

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

FrontEnd::FrontEnd(int samples_per_symbol) : d_samples_per_symbol(samples_per_symbol)
{
    check_samples_per_symbol(samples_per_symbol);
    const double ratio = samples_per_symbol / 2.0;
    const int past = interpolator_reach / 2 * samples_per_symbol;
    d_held.resize(past);
    for (int phase = 0; phase < 2; ++phase)
        for (int n = -past; n < past + samples_per_symbol; ++n)
            d_taps[phase].push_back(float(interpolator(n / ratio - phase) / ratio));
}

void FrontEnd::process(const Complex* samples, std::size_t count, std::vector<Complex>& output)
{
    if (d_samples_per_symbol == 2)
        return append_finite(samples, count, output);

    append_finite(samples, count, d_held);
    std::size_t first = 0;
    for (; first + d_taps[0].size() <= d_held.size(); first += d_samples_per_symbol)
        for (const std::vector<Complex>& taps : d_taps)
            output.push_back(inner_product(taps.data(), &d_held[first], taps.size()));
    d_held.erase(d_held.begin(), d_held.begin() + first);
}

} // namespace gr::ptcm
