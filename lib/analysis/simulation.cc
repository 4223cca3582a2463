#include <gnuradio/ptcm/simulation.h>

#include "code/bit_math.h"
#include "kernels/kernel.h"
#include "modem/channel.h"

#include <gnuradio/ptcm/decoding.h>
#include <gnuradio/ptcm/prefiltering.h>

#include <algorithm>
#include <cstring>

namespace gr::ptcm {
namespace {

constexpr std::size_t event_gap = 64;

void randomize(Bits& bits, std::uint64_t seed)
{
    for (std::size_t first = 0; first < bits.size(); first += 64) {
        const std::uint64_t word = random_word(seed, first);
        std::uint64_t spread[8];
        for (int i = 0; i < 8; ++i)
            spread[i] = word >> i & 0x0101010101010101;
        std::memcpy(&bits[first], spread, std::min<std::size_t>(64, bits.size() - first));
    }
}

void count_frame(const Bits& sent, const Bits& decoded, ErrorCounts& counts)
{
    const std::uint64_t errors_before = counts.errors;
    std::uint64_t burst = 0;
    std::size_t last_error = 0;
    for (std::size_t first = 0; first < sent.size(); first += 256) {
        const std::size_t end = std::min(first + 256, sent.size());
        if (std::equal(sent.begin() + first, sent.begin() + end, decoded.begin() + first))
            continue;
        for (std::size_t i = first; i < end; ++i) {
            if (sent[i] == decoded[i])
                continue;
            if (i - last_error > event_gap)
                burst = 0;
            counts.events += burst == 0;
            counts.event_squares += 2 * burst++ + 1;
            ++counts.errors;
            last_error = i;
        }
    }
    counts.bits += sent.size();
    counts.frame_errors += counts.errors > errors_before;
    ++counts.frames;
}

} // namespace

ErrorCounts simulate(const Trellis& trellis, const std::vector<Complex>& taps,
                     const std::vector<Complex>& prefilter, double ebn0_db, std::size_t frame_bits,
                     std::size_t frames, std::uint64_t seed)
{
    const Scheme& scheme = trellis.scheme();
    const std::size_t period_bits = scheme.period_bits();
    Channel channel(taps, ebn0_db, double(period_bits) / scheme.period_symbols(), seed);
    const std::size_t periods = ceil_div(frame_bits, period_bits);
    const std::size_t length = (periods + scheme.tail_periods()) * scheme.period_symbols();

    ErrorCounts counts;
    std::vector<Bits> sent(max_feeds, Bits(periods * period_bits));
    std::vector<Complex> batch;
    for (std::size_t first = 0; first < frames; first += sent.size()) {
        sent.resize(std::min(sent.size(), frames - first));
        batch.clear();
        for (std::size_t i = 0; i < sent.size(); ++i) {
            randomize(sent[i], random_word(~seed, first + i));
            std::vector<Complex> samples = scheme.modulate(sent[i].data(), sent[i].size(), true);
            // The echo of the last symbols dies away in this gap, where a prefilter can collect it.
            samples.resize(length + taps.size() - 1);
            channel.apply(samples.data(), samples.size(), samples.data());
            if (!prefilter.empty())
                samples = apply_prefilter(prefilter, samples.data(), samples.size());
            batch.insert(batch.end(), samples.begin(), samples.begin() + length);
        }
        const std::vector<Bits> decoded =
            decode_frames(trellis, batch.data(), sent.size(), length, true);
        for (std::size_t i = 0; i < sent.size(); ++i)
            count_frame(sent[i], decoded[i], counts);
    }
    return counts;
}

} // namespace gr::ptcm
