#include "receiver/corrector.h"

#include "dsp/vector_math.h"
#include "dsp/pulses.h"

#include <algorithm>

namespace gr::ptcm {
namespace {

constexpr int fractions = 128;
constexpr int past = 2 * interpolator_reach - 1;

// Read at n + interpolator_reach, filter i gives the signal at n + i / fractions.
const std::vector<Complex>& delay_filter(int fraction)
{
    static const auto filters = [] {
        std::vector<std::vector<Complex>> all(fractions);
        for (int i = 0; i < fractions; ++i)
            for (int tap = 0; tap <= past; ++tap)
                all[i].push_back(
                    float(interpolator(tap - interpolator_reach + double(i) / fractions)));
        return all;
    }();
    return filters[fraction];
}

} // namespace

Polyphase make_polyphase(int symbols)
{
    const std::vector<Complex> empty(symbols + signal_padding);
    return {empty, empty};
}

void Corrector::correct(const SampleView& samples, const Tracker& tracker, int first, int end,
                        Polyphase& output) const
{
    Complex input[past + 2 * block_symbols + signal_padding];
    Complex delayed[2 * block_symbols + signal_padding];

    // Turning each block from an exact start keeps errors from adding up.
    constexpr int stride = 8;
    Complex turns[2][stride];
    for (int n = 0; n < 2 * stride; ++n)
        turns[n % 2][n / 2] = std::polar(gain, float(-tracker.phase.slope() * n / 2));
    const Complex stride_turn(std::polar(1.0, -tracker.phase.slope() * stride));

    for (int start = first; start < end; start += block_symbols) {
        const int count = std::min(block_symbols, end - start);
        const double delay = std::clamp(tracker.delay.at(start + count / 2.0), -1e3, 1e3);
        const std::int64_t steps = std::llround(delay * fractions);
        const int fraction = steps & (fractions - 1);
        const std::int64_t begin =
            origin + 2 * start + (steps - fraction) / fractions + interpolator_reach - past;

        const std::int64_t from =
            std::clamp(samples.first - begin, std::int64_t{0}, std::int64_t{past + 2 * count});
        const std::int64_t to =
            std::clamp(samples.end - begin, from, std::int64_t{past + 2 * count});
        std::fill(input, input + from, 0);
        if (from < to)
            std::transform(samples.at(begin + from), samples.at(begin + to), input + from,
                           [dc = dc](Complex x) { return x - dc; });
        std::fill(input + to, input + past + 2 * count, 0);
        convolve(delay_filter(fraction), input + past, delayed, 2 * count);

        Complex turn(std::polar(1.0, -tracker.phase.at(start)));
        for (int group = 0; group < count; group += stride, turn *= stride_turn)
            for (int part = 0; part < 2; ++part)
                for (int k = 0; k < std::min(stride, count - group); ++k)
                    output[part][start + group + k] =
                        delayed[2 * (group + k) + part] * (turn * turns[part][k]);
    }
}

} // namespace gr::ptcm
