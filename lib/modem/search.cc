#include "modem/search.h"

#include "code/bit_math.h"

#include <gnuradio/ptcm/interruption.h>

#include <algorithm>
#include <cstring>
#include <limits>
#include <numeric>
#include <utility>

namespace gr::ptcm {
namespace {

constexpr int word_bits = 32;
constexpr std::size_t states_between_polls = 1 << 18;

// The longest span whose data bits fit in a path word beside the state, from any segment.
int longest_span(const Tables& tables, int limit)
{
    const std::size_t period = tables.segments.size();
    for (std::size_t start = 0; start < period; ++start) {
        int bits = std::max(1, bit_width(tables.segments[start].old_states - 1));
        for (int length = 0; length < limit; ++length) {
            bits += tables.segments[(start + length) % period].new_bits;
            if (bits > word_bits)
                limit = length;
        }
    }
    return limit;
}

// Each byte's bits, top bit first.
constexpr auto unpacked = [] {
    std::array<std::array<std::uint8_t, 8>, 256> table{};
    for (int byte = 0; byte < 256; ++byte)
        for (int bit = 0; bit < 8; ++bit)
            table[byte][bit] = byte >> (7 - bit) & 1;
    return table;
}();

} // namespace

Search::Search(const Tables& tables, const Kernel& kernel, int depth, bool unknown_start)
    : d_kernel(kernel),
      d_after_silence(!unknown_start),
      d_width(tables.max_width),
      // Short spans keep a small depth's latency small.
      d_span_symbols(longest_span(tables, std::clamp(depth / 2, 1, word_bits))),
      d_first_bits{0},
      d_capacity(ceil_div(depth, d_span_symbols) + 1),
      d_spans(d_capacity),
      d_records(new std::uint32_t[d_capacity * d_width])
{
    const std::size_t period = tables.segments.size();
    for (std::size_t t = 0; t < period + d_span_symbols; ++t)
        d_first_bits.push_back(d_first_bits.back() + tables.segments[t % period].new_bits);

    for (Survivors& survivors : d_state.buffers) {
        survivors.metrics.assign(d_width,
                                 unknown_start ? 0 : std::numeric_limits<float>::infinity());
        survivors.metrics[0] = 0;
        survivors.paths.resize(d_width);
        std::iota(survivors.paths.begin(), survivors.paths.end(), 0u);
        survivors.labels.resize(tables.label_rows * d_width);
    }
    adopt(tables);
}

void Search::adopt(const Tables& tables)
{
    for (Survivors& survivors : d_state.buffers) {
        if (tables.dimensions == 1)
            survivors.isi[1].clear();
        for (Row<float>& part : survivors.isi)
            part.resize(tables.feedback_taps.size() * d_width);
    }
}

void Search::advance(const Tables& tables, const Complex* samples, std::size_t count, Bits& bits)
{
    Job job{this, samples, &bits};
    run(tables, d_kernel, &job, 1, count);
}

void Search::advance(const Tables& tables, Job* jobs, int job_count, std::size_t count)
{
    run(tables, jobs[0].search->d_kernel, jobs, job_count, count);
}

void Search::finish(const Tables& tables, const Complex* tail, std::size_t count, Bits& bits)
{
    const Kernel on_zeros{"", advance_on_zeros, scalar_kernel().close_span};
    Job job{this, tail, &bits};
    run(tables, on_zeros, &job, 1, count);
    if (d_open_symbols > 0)
        close_span(tables, scalar_kernel());
    while (d_closed > 0)
        decide_oldest(bits);
}

void Search::run(const Tables& tables, const Kernel& kernel, Job* jobs, int job_count,
                 std::size_t count)
{
    const Search& lead = *jobs[0].search;
    while (count > 0) {
        const bool offset = lead.d_after_silence && lead.d_symbols < tables.silence_offsets.size();
        const int length =
            offset ? 1 : std::min<std::size_t>(count, lead.d_span_symbols - lead.d_open_symbols);
        const int segment = lead.d_state.segment;

        Feed feeds[max_feeds];
        Complex offset_samples[max_feeds];
        for (int i = 0; i < job_count; ++i) {
            if (offset)
                offset_samples[i] = *jobs[i].samples + tables.silence_offsets[lead.d_symbols];
            feeds[i] = {&jobs[i].search->d_state, offset ? &offset_samples[i] : jobs[i].samples};
        }
        kernel.advance(tables, feeds, job_count, length);

        for (int i = 0; i < job_count; ++i) {
            jobs[i].samples += length;
            jobs[i].search->account(tables, kernel, segment, length, *jobs[i].bits);
        }
        count -= length;
    }
}

void Search::account(const Tables& tables, const Kernel& kernel, int segment, int symbols,
                     Bits& bits)
{
    d_symbols += symbols;
    d_open_symbols += symbols;
    d_open_bits += d_first_bits[segment + symbols] - d_first_bits[segment];
    if (d_open_symbols == d_span_symbols) {
        close_span(tables, kernel);
        if (d_closed == d_capacity)
            decide_oldest(bits);
    }
    if ((d_unpolled_work += symbols * d_width) > states_between_polls) {
        d_unpolled_work = 0;
        InterruptionCheck::poll();
    }
}

void Search::close_span(const Tables& tables, const Kernel& kernel)
{
    int slot = d_oldest + d_closed++;
    if (slot >= d_capacity)
        slot -= d_capacity;
    const BestSurvivor best = kernel.close_span(tables, d_state, record(slot));
    d_cost += best.metric;
    d_spans[slot] = {d_open_bits, best.state};
    d_open_symbols = d_open_bits = 0;

    // The way back is already known from where it meets the path traced last time.
    while (slot != d_oldest) {
        const std::uint32_t start_state =
            record(slot)[d_spans[slot].end_state] >> d_spans[slot].bits;
        slot = (slot == 0 ? d_capacity : slot) - 1;
        if (std::exchange(d_spans[slot].end_state, start_state) == start_state)
            break;
    }
}

void Search::decide_oldest(Bits& bits)
{
    const Span& span = d_spans[d_oldest];
    const std::uint32_t word = record(d_oldest)[span.end_state];
    std::uint8_t all[word_bits];
    for (int byte = 0; byte < 4; ++byte)
        std::memcpy(all + 8 * byte, unpacked[word >> (24 - 8 * byte) & 0xff].data(), 8);
    bits.insert(bits.end(), all + word_bits - span.bits, all + word_bits);

    if (++d_oldest == d_capacity)
        d_oldest = 0;
    --d_closed;
}

double Search::cost(const Tables& tables) const
{
    const float* metrics = d_state.buffers[d_state.current].metrics.data();
    return d_cost +
           *std::min_element(metrics, metrics + tables.segments[d_state.segment].old_states);
}

} // namespace gr::ptcm
