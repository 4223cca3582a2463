#include "receiver/coarse_timing.h"

#include "dsp/oscillator.h"

#include <numeric>

namespace gr::ptcm {
namespace {

constexpr int aliases[] = {0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5};
constexpr int lags = 2 * timing_search_symbols;

// In units of 1 / N, the mean strength of noise, whose score seldom reaches the first of these.
constexpr double least_score = 12;
constexpr double certain_score = 30;
constexpr int multipath_symbols = 8;

// The strengths of the paths around a peak, each less what noise could give it.
double score_of(const std::vector<Complex>& correlations, int peak)
{
    double score = 0;
    for (int lag = std::max(0, peak - multipath_symbols);
         lag < std::min(lags, peak + multipath_symbols + 1); ++lag)
        score += std::max(0.0f, std::norm(correlations[lag]) - (lag == peak ? 0 : 3));
    return score;
}

// Without interference, and without what is near DC.
Polyphase cleaned(const SampleView& samples, std::int64_t first, int symbols)
{
    std::vector<Complex> excised(2 * symbols + Excisor::block_samples + signal_padding);
    samples.copy(first, 2 * symbols, excised.data());
    Excisor excisor;
    for (int start = 0; start + Excisor::block_samples <= 2 * symbols;
         start += Excisor::block_samples / 2)
        excisor.observe(&excised[start]);
    excisor.filter(samples, first, 2 * symbols, excised.data());

    constexpr int stretch = 2 * Preamble::pattern_length;
    Polyphase parts = make_polyphase(symbols);
    for (int start = 0; start < 2 * symbols; start += stretch) {
        const Complex mean =
            std::accumulate(&excised[start], &excised[start + stretch], Complex()) / float(stretch);
        for (int n = start; n < start + stretch; ++n)
            parts[n % 2][n / 2] = excised[n] - mean;
    }
    return parts;
}

} // namespace

std::optional<Detection> find_training(const Preamble& preamble, const SampleView& samples,
                                       const Detection& detection)
{
    const int length = preamble.length() - preamble.repeats();
    const std::int64_t first = detection.position - lags;
    const Polyphase received = cleaned(samples, first, length + lags);
    double energy = 0;
    for (const std::vector<Complex>& part : received)
        energy += inner_product(part.data(), part.data(), length + lags).real();
    if (!std::isnormal(float(energy)))
        return std::nullopt;

    std::optional<Detection> best;
    double best_score = least_score;
    std::vector<Complex> matched(length), correlations(lags + signal_padding);
    for (int alias : aliases) {
        const double frequency = detection.frequency + 2 * M_PI * alias / Preamble::pattern_length;
        oscillate(1 / std::sqrt(energy / 2 * length / (length + lags)), frequency, matched.data(),
                  length);
        for (int n = 0; n < length; ++n)
            matched[n] *= std::conj(preamble.symbols()[preamble.length() - 1 - n]);
        for (int part = 0; part < 2; ++part) {
            convolve(matched, &received[part][length - 1], correlations.data(), lags);
            const auto is_weaker = [](Complex a, Complex b) { return std::norm(a) < std::norm(b); };
            const int peak = std::max_element(&correlations[0], &correlations[lags], is_weaker) -
                             &correlations[0];
            if (const double score = score_of(correlations, peak); score > best_score) {
                best_score = score;
                best = {first + 2 * peak + part, frequency};
            }
        }
        if (best_score > certain_score)
            break;
    }
    return best;
}

} // namespace gr::ptcm
