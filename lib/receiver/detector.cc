#include "receiver/detector.h"

#include "support/require.h"
#include "receiver/preamble.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::ptcm {
namespace {

constexpr double least_drop = 0.6;
constexpr int longest_run = 24;

} // namespace

Detector::Detector(double threshold) : d_threshold(threshold)
{
    static_assert(block_samples == pattern_length);
    static_assert((longest_run + window_blocks + 1) * block_samples <= max_lag);
    require(threshold > 0 && threshold < 1, "threshold must lie between 0 and 1, not ", threshold);
}

void Detector::skip_to(std::int64_t position)
{
    *this = Detector(d_threshold);
    d_position = position;
}

Detector::Sums Detector::measure_block(const Complex* samples, Centred& earlier)
{
    // Four running sums each, which the compiler keeps in one vector.
    const float* parts = reinterpret_cast<const float*>(samples);
    float sums[4] = {}, power[4] = {}, straight[4] = {}, crossed[4] = {};
    for (int i = 0; i < 2 * block_samples; i += 4)
        for (int lane = 0; lane < 4; ++lane)
            sums[lane] += parts[i + lane];
    for (int i = 0; i < 2 * block_samples; i += 4) {
        float centred[4];
        for (int lane = 0; lane < 4; ++lane) {
            centred[lane] = parts[i + lane] - (sums[lane] + sums[lane ^ 2]) / block_samples;
            power[lane] += centred[lane] * centred[lane];
            straight[lane] += centred[lane] * earlier.parts[i + lane];
            crossed[lane] += centred[lane] * earlier.parts[i + (lane ^ 1)];
        }
        std::copy_n(centred, 4, &earlier.parts[i]);
    }
    const float total = power[0] + power[1] + power[2] + power[3];
    return {{straight[0] + straight[1] + straight[2] + straight[3],
             crossed[1] + crossed[3] - crossed[0] - crossed[2]},
            (total + std::exchange(earlier.power, total)) / 2};
}

std::optional<Detection> Detector::scan(const SampleView& samples)
{
    while (d_position + block_samples <= samples.end) {
        const std::size_t number = d_position / block_samples;
        d_blocks[number % d_blocks.size()] =
            measure_block(samples.at(d_position), d_earlier[number % 2]);
        d_position += block_samples;

        // Summed afresh, so that a loud past leaves no rounding errors behind.
        Sums after{};
        for (int age = 0; age < window_blocks; ++age) {
            after.correlation += d_blocks[(number - age) % d_blocks.size()].correlation;
            after.power += d_blocks[(number - age) % d_blocks.size()].power;
        }
        d_windows[number % d_windows.size()] = after;
        const Sums before = d_windows[(number - window_blocks) % d_windows.size()];

        const auto magnitude = [](Complex value) {
            return std::sqrt(std::norm(std::complex<double>(value)));
        };
        const double high = magnitude(before.correlation);
        const bool is_edge =
            high > d_threshold * before.power &&
            magnitude(after.correlation) * before.power <= least_drop * high * after.power;
        if (is_edge && (!d_best || high > d_best_height)) {
            d_best = {d_position - window_blocks * block_samples,
                      std::arg(before.correlation) / pattern_length};
            d_best_height = high;
        }
        if (d_best && (!is_edge || ++d_run == longest_run)) {
            d_run = 0;
            return std::exchange(d_best, std::nullopt);
        }
    }
    return std::nullopt;
}

} // namespace gr::ptcm
