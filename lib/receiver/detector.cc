#include "receiver/detector.h"

#include "support/require.h"

#include <cmath>
#include <utility>

namespace gr::ptcm {
namespace {

// Of rho after an edge, over the edge's height. At the start of the repeats it would be 1.
constexpr float most_left = 0.8f;

// Noise seldom gives more than this |rho|^2, times a window's blocks.
constexpr float chance_power = 0.3f;

// Blocks without a higher edge. The longer window sees the same edge that much later.
constexpr int patience = 5;

// A periodogram takes longer than all the rest, so a steady input gets one in so many blocks.
constexpr int blocks_per_periodogram = 8;

} // namespace

Detector::Detector(std::initializer_list<int> windows, double threshold)
{
    static_assert(block_samples == Preamble::pattern_length);
    require(threshold > 0 && threshold < 1, "threshold must lie between 0 and 1, not ", threshold);
    for (int symbols : windows) {
        const double scaled = threshold * std::sqrt(double(*windows.begin()) / symbols);
        const float least = float(std::min(scaled, (1 + threshold) / 2));
        d_windows.insert(d_windows.begin(), {2 * symbols / block_samples, least * least});
    }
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
    Sums sums{};
    ++past.since_best;
    for (int age = 0, w = 0; w < int(d_windows.size()); ++w) {
        const auto [blocks, least_height] = d_windows[w];
        for (; age < blocks; ++age) {
            sums.correlation += past.blocks[(number - age) % past.blocks.size()].correlation;
            sums.power += past.blocks[(number - age) % past.blocks.size()].power;
        }
        // Until the window is full, a few samples could correlate by chance.
        const float filled =
            int(std::min<std::size_t>(number, 32)) < blocks ? float(number) / blocks : 1;
        const Complex after = sums.power > 1e-35f ? sums.correlation * (filled / sums.power) : 0;
        auto& rho = past.rho[w];
        rho[number % rho.size()] = after;

        const float left = std::norm(after);
        const Complex steady =
            left * blocks > chance_power ? after * (1 - chance_power / (left * blocks)) : 0;
        const Complex edge = rho[(number - blocks) % rho.size()] - steady;
        const float height = std::norm(edge);
        if (!(height > least_height && left < most_left * most_left * height))
            continue;
        if (!past.best || height * blocks > past.best_height) {
            past.best = {d_position - blocks * block_samples,
                         std::arg(edge) / Preamble::pattern_length};
            past.best_height = height * blocks;
            past.since_best = 0;
        }
    }
    if (!past.best || past.since_best < patience)
        return std::nullopt;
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
