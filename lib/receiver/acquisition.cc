#include "receiver/acquisition.h"

#include "dsp/vector_math.h"
#include "receiver/preamble.h"

#include <algorithm>
#include <numeric>

namespace gr::ptcm {
namespace {

constexpr int search_symbols = 32; // to each side of the detection
constexpr int multipath_symbols = 9;
constexpr int long_length = preamble_length - repeated_length;
constexpr int rounds = 3;

// Noise alone fits at an SNR of 0.2.
constexpr double least_snr = 0.8;

// Spares most false detections the estimation. Even many equal paths each hold more than this.
constexpr double least_peak = 0.025;

struct Match {
    double strength; // the share of the power in the strongest path
    double frequency;
    std::int64_t centre; // of the echoes of the long pattern's first symbol
};

Match match_long_pattern(const SampleView& samples, const Corrector& corrector, double frequency)
{
    constexpr int length = long_length + 2 * search_symbols;
    Polyphase received = make_polyphase(length);
    corrector.correct(samples, Tracker(frequency), 0, length, received);

    std::array<double, 4 * search_symbols> powers;
    for (std::size_t n = 0; n < powers.size(); ++n)
        powers[n] = std::norm(
            inner_product(&preamble()[repeated_length], &received[n % 2][n / 2], long_length));
    const int peak = std::max_element(powers.begin(), powers.end()) - powers.begin();
    const Complex* stretch = &received[peak % 2][peak / 2];
    const double strength =
        powers[peak] / (long_length * inner_product(stretch, stretch, long_length).real());
    if (!(strength > 0))
        return {};

    // Squared powers, so that the pattern's side lobes weigh nothing.
    double weight = 0, moment = 0;
    for (int n = std::max(0, peak - 2 * multipath_symbols);
         n < std::min<int>(powers.size(), peak + 2 * multipath_symbols + 1); ++n) {
        weight += powers[n] * powers[n];
        moment += powers[n] * powers[n] * n;
    }
    return {strength, frequency, corrector.origin + std::llround(moment / weight)};
}

// The mean of what the fit leaves, turned back to the input's frequency.
Complex remaining_dc(const Polyphase& received, const Polyphase& expected, const Tracker& applied)
{
    const std::complex<double> half_step = std::polar(1.0, applied.phase.slope() / 2);
    std::complex<double> sum, turn = std::polar(1.0, applied.phase.at(channel_length));
    for (int k = channel_length; k < preamble_length; ++k)
        for (int part = 0; part < 2; ++part, turn *= half_step)
            sum += turn * std::complex<double>(received[part][k] - expected[part][k]);
    return Complex(sum / (2.0 * (preamble_length - channel_length)));
}

} // namespace

std::optional<Acquisition> acquire(const SampleView& samples, const Detection& detection)
{
    constexpr int count = 2 * long_length;
    if (detection.position < samples.first || detection.position + count > samples.end)
        return std::nullopt;
    const Complex* first = samples.at(detection.position);
    const Complex mean(
        std::accumulate(first, first + count, std::complex<double>(),
                        [](auto sum, Complex x) { return sum + std::complex<double>(x); }) /
        double(count));
    const double power = std::accumulate(first, first + count, 0.0,
                                         [&](double sum, Complex x) {
                                             return sum + std::norm(std::complex<double>(x - mean));
                                         }) /
                         count;
    if (power < 1e-30)
        return std::nullopt;

    Corrector corrector{detection.position - 2 * search_symbols, mean, float(1 / std::sqrt(power))};
    Match best{};
    for (int alias = -1; alias <= 1; ++alias) {
        const double frequency = detection.frequency + 2 * M_PI * alias / pattern_length;
        if (const Match match = match_long_pattern(samples, corrector, frequency);
            match.strength > best.strength)
            best = match;
    }
    if (best.strength < least_peak)
        return std::nullopt;
    corrector.origin = best.centre - 2 * repeated_length - channel_length;
    Acquisition found{corrector, Tracker(best.frequency), {}};

    // The channel and the offsets are estimated in turn, each given the other.
    Polyphase received = make_polyphase(preamble_length), expected = received;
    for (int round = 0; round < rounds; ++round) {
        const Tracker applied = found.tracker;
        found.corrector.correct(samples, applied, channel_length, preamble_length, received);
        found.channel = estimate_channel(received, expected);
        found.corrector.dc += remaining_dc(received, expected, applied) / found.corrector.gain;

        constexpr int middle = (channel_length + preamble_length) / 2;
        found.tracker = Tracker(applied.phase.slope());
        found.tracker.update(applied, received, expected, channel_length, middle);
        found.tracker.update(applied, received, expected, middle, preamble_length);
    }
    if (!(found.channel.energy() > least_snr * found.channel.noise))
        return std::nullopt;
    trim(found.channel);
    return found;
}

} // namespace gr::ptcm
