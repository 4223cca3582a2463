#include "receiver/detector.h"

#include "support/require.h"

#include <cmath>
#include <utility>

namespace gr::ptcm {
namespace {

// Of rho after an edge, over the edge's height. At the start of the repeats it would be 1.
constexpr float most_left = 0.8f;

// Noise seldom gives more than this |rho|^2.
constexpr float chance_power = 0.03f;

constexpr int longest_run = 24;

// A periodogram takes longer than all the rest, so a steady input gets one in so many blocks.
constexpr int blocks_per_periodogram = 8;

} // namespace

Detector::Detector(const Preamble& preamble, double threshold)
    : d_threshold(float(threshold)),
      // The first pattern has nothing to match, and echoes spoil another.
      d_window_blocks(2 * (preamble.repeats() - 2 * Preamble::pattern_length) / block_samples)
{
    static_assert(block_samples == Preamble::pattern_length);
    require(threshold > 0 && threshold < 1, "threshold must lie between 0 and 1, not ", threshold);
}

void Detector::skip_to(std::int64_t position)
{
    d_history = {};
    d_excised_left = 0;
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

void Detector::excise_next(const SampleView& samples)
{
    const auto excise = [&] {
        d_excisor.filter(samples, d_position, Excisor::block_samples, d_excised.data());
        return inner_product(d_excised.data(), d_excised.data(), Excisor::block_samples).real();
    };
    const bool is_due = ++d_unobserved >= blocks_per_periodogram;
    float energy = is_due ? 0 : excise();
    if (is_due || energy > 3 * d_usual_energy) {
        d_excisor.observe(samples.at(d_position));
        d_unobserved = 0;
        energy = excise();
    }
    // It rises slowly, so that something new is looked at for several blocks.
    d_usual_energy = std::min(2 * energy, d_usual_energy + (energy - d_usual_energy) / 8);
    d_excised_left = Excisor::block_samples;
}

std::optional<Detection> Detector::take_block(const Complex* samples)
{
    History& past = d_history;
    const std::size_t number = past.count++;
    past.blocks[number % past.blocks.size()] = measure_block(samples, past.earlier[number % 2]);
    d_position += block_samples;

    // Summed afresh, so that a loud past leaves no rounding errors behind.
    Sums window{};
    for (int age = 0; age < d_window_blocks; ++age) {
        window.correlation += past.blocks[(number - age) % past.blocks.size()].correlation;
        window.power += past.blocks[(number - age) % past.blocks.size()].power;
    }
    // Until the window is full, a few samples could correlate by chance.
    const float filled = std::min(1.0f, float(number) / d_window_blocks);
    const Complex after = window.power > 1e-35f ? window.correlation * (filled / window.power) : 0;
    past.rho[number % past.rho.size()] = after;

    const float left = std::norm(after);
    const Complex edge = past.rho[(number - d_window_blocks) % past.rho.size()] -
                         (left > chance_power ? after * (1 - chance_power / left) : 0);
    const float height = std::norm(edge);
    const bool is_edge = height > d_threshold * d_threshold && left < most_left * most_left * height;
    if (is_edge && (!past.best || height > past.best_height)) {
        past.best = {d_position - d_window_blocks * block_samples,
                     std::arg(edge) / Preamble::pattern_length};
        past.best_height = height;
    }
    if (!past.best || (is_edge && ++past.run < longest_run))
        return std::nullopt;
    past.run = 0;
    return std::exchange(past.best, std::nullopt);
}

std::optional<Detection> Detector::scan(const SampleView& samples)
{
    while (d_excised_left > 0 ||
           d_position + Excisor::block_samples + Excisor::reach <= samples.end) {
        if (d_excised_left == 0)
            excise_next(samples);
        const Complex* block = &d_excised[Excisor::block_samples - d_excised_left];
        d_excised_left -= block_samples;
        if (const std::optional<Detection> found = take_block(block))
            return found;
    }
    return std::nullopt;
}

} // namespace gr::ptcm
