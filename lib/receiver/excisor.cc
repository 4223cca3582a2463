#include "receiver/excisor.h"

#include "dsp/fft.h"

#include <cmath>
#include <numeric>

namespace gr::ptcm {
namespace {

constexpr int bins = Excisor::block_samples;
constexpr float averaged_blocks = 8;

// White noise hardly ever reaches this, so it passes unfiltered.
constexpr float outstanding = 2.5f;

std::vector<float> hann(int length)
{
    std::vector<float> window;
    for (int n = 0; n < length; ++n)
        window.push_back(float(std::pow(std::sin(M_PI * n / length), 2)));
    return window;
}

// Without DC, and summed over the four bins that lie between two lines of the preamble's repeats.
std::array<float, bins> periodogram(const Complex* block)
{
    static const std::vector<float> window = hann(bins);
    const Complex mean = std::accumulate(block, block + bins, Complex()) / float(bins);
    std::vector<Complex> values(bins);
    for (int n = 0; n < bins; ++n)
        values[n] = (block[n] - mean) * (window[n] / bins);
    values = fft(values);

    float powers[bins + 4];
    for (int m = 0; m < bins + 4; ++m)
        powers[m] = std::norm(values[(m + bins - 2) % bins]);
    std::array<float, bins> smoothed;
    for (int m = 0; m < bins; ++m)
        smoothed[m] =
            (powers[m] + powers[m + 4]) / 2 + powers[m + 1] + powers[m + 2] + powers[m + 3];
    return smoothed;
}

// Within half the symbol rate of the centre. Bins that overlap add nothing.
float median_in_band(const std::array<float, bins>& powers)
{
    std::array<float, bins / 4> band;
    for (std::size_t i = 0; i < band.size(); ++i)
        band[i] = powers[(2 * i + 3 * bins / 4) % bins];
    std::nth_element(band.begin(), band.begin() + band.size() / 2, band.end());
    return band[band.size() / 2];
}

} // namespace

void Excisor::observe(const Complex* block)
{
    const std::array<float, bins> powers = periodogram(block);
    const float level = std::max(median_in_band(powers),
                                 1e-8f * std::accumulate(powers.begin(), powers.end(), 0.0f));
    if (!std::isnormal(level))
        return;
    bool any_stands_out = false;
    for (int m = 0; m < bins; ++m) {
        const float ratio = powers[m] / level;
        // What has gone is forgotten at once, however strong it was.
        d_spectrum[m] =
            std::min(d_spectrum[m] + (ratio - d_spectrum[m]) / averaged_blocks, 30 * ratio + 1);
        any_stands_out |= d_spectrum[m] > outstanding;
    }

    d_taps.clear();
    if (!any_stands_out)
        return;
    // The window smears the gains over two bins, so each notch is made a bin wider to each side.
    std::vector<Complex> gains(bins);
    for (int m = 0; m < bins; ++m)
        gains[m] = 2.0f / bins /
                   std::max({2.0f, d_spectrum[(m + bins - 1) % bins], d_spectrum[m],
                             d_spectrum[(m + 1) % bins]});
    const std::vector<Complex> reversed = fft(gains);
    static const std::vector<float> window = hann(2 * reach + 2);
    for (int n = -reach; n <= reach; ++n)
        d_taps.push_back(reversed[(bins - n) % bins] * window[n + reach + 1]);
}

void Excisor::filter(const SampleView& samples, std::int64_t first, int count, Complex* output)
{
    if (d_taps.empty())
        return samples.copy(first, count, output);
    d_input.resize(count + 2 * reach + signal_padding);
    samples.copy(first - reach, count + 2 * reach, d_input.data());
    convolve(d_taps, &d_input[2 * reach], output, count);
}

} // namespace gr::ptcm
