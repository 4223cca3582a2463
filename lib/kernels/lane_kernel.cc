// The lane kernel: a whole decoder in each lane. Highway compiles this file once per instruction
// set.
#include "kernels/kernel.h"
#include "support/bit_math.h"

#include <gnuradio/ptcm/interruption.h>

#include <algorithm>
#include <numeric>

#include "support/simd_targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/lane_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
#include "kernels/lane_step-inl.h"

#include <hwy/cache_control.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ptcm::HWY_NAMESPACE {
namespace {

constexpr int steps_between_normalizing = 32;
// If the best 16-bit metric grows by more in that time, its rivals may have saturated.
constexpr unsigned max_growth = 1 << 14;
// A weaker signal than this share of the expected one would use too few of the 16 bits.
constexpr float min_power = 0.4f;
constexpr int prefetched_samples = 64;
constexpr std::size_t states_between_polls = 1 << 16;

// Two samples from each of the sources that lie \p stride apart.
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_pairs(Tag tag, const Complex* const* sources, int stride,
                                   std::size_t t)
{
    constexpr int pairs = hn::MaxLanes(Tag()) / 4;
    if constexpr (pairs == 1)
        return hn::LoadU(tag, reinterpret_cast<const float*>(*sources + t));
    else
        return hn::Combine(tag,
                           load_pairs(hn::Half<Tag>(), sources + pairs / 2 * stride, stride, t),
                           load_pairs(hn::Half<Tag>(), sources, stride, t));
}

// Gives the real and imaginary parts of samples t and t + 1, with a source in each lane.
HWY_INLINE void transpose(const Complex* const* sources, int stride, std::size_t t,
                          Floats (&parts)[4])
{
    constexpr hn::Repartition<std::uint64_t, decltype(floats)> halves;
    Floats pairs[4];
    PTCM_UNROLLED
    for (int i = 0; i < 4; ++i)
        pairs[i] = load_pairs(floats, sources + i * stride, 4 * stride, t);
    PTCM_UNROLLED
    for (int later = 0; later < 2; ++later) {
        const auto zip = [&](Floats a, Floats b) PTCM_INLINE_LAMBDA {
            return hn::BitCast(halves, later ? hn::InterleaveUpper(floats, a, b)
                                             : hn::InterleaveLower(floats, a, b));
        };
        const auto low = zip(pairs[0], pairs[1]), high = zip(pairs[2], pairs[3]);
        parts[2 * later] = hn::BitCast(floats, hn::InterleaveLower(halves, low, high));
        parts[2 * later + 1] = hn::BitCast(floats, hn::InterleaveUpper(halves, low, high));
    }
}

template <class Lanes>
class LaneDecoder {
public:
    LaneDecoder(const Tables& tables, const LaneTables& lane_tables, LaneBatch& batch)
        : d_tables(tables),
          d_lane_tables(lane_tables),
          d_batch(batch),
          d_cells(lane_tables.cells),
          d_states(tables.max_states),
          d_data_bits(word_bits - std::max(1, log2_of(tables.max_states)))
    {
        std::size_t levels = 0;
        for (const LaneSegment& segment : lane_tables.segments)
            levels = std::max(levels, segment.levels.size());
        const std::size_t spans = ceil_div(batch.symbols, lane_tables.span_symbols);
        // A step may write one state too many, which for paths falls into a spacer or the next
        // span.
        const std::pair<Vector**, std::size_t> parts[] = {
            {&d_survivors[0], (d_states + 1) * d_cells},
            {&d_paths[0], d_states},
            {&d_survivors[1], (d_states + 1) * d_cells},
            {&d_paths[1], d_states},
            {&d_distances, levels},
            {&d_numbers, d_states},
            {&d_samples, batch.symbols * tables.dimensions},
            {&d_record, spans * d_states}};
        std::size_t size = 0;
        for (const auto& part : parts)
            size += part.second + spacer;
        batch.scratch.resize(std::max(batch.scratch.size(), size * sizeof(Vector)));
        Vector* free = reinterpret_cast<Vector*>(batch.scratch.data());
        for (const auto& part : parts) {
            *part.first = free;
            free += part.second + spacer;
        }
    }

    void run()
    {
        d_tables.dimensions == 1 ? load_samples<1>() : load_samples<2>();
        if (std::none_of(d_batch.lanes.begin(), d_batch.lanes.end(),
                         [](const LaneBatch::Lane& lane) { return lane.trusted; }))
            return;
        start();
        trace_back(advance());
    }

private:
    using Vector = typename Lanes::Vector;
    using Word = typename Lanes::Word;
    static constexpr int word_bits = 8 * sizeof(Word);
    static constexpr int width = Lanes::width, float_vectors = width / lanes;
    // Rows whose addresses differ by a multiple of 4 KiB would hold each other's loads up.
    static constexpr std::size_t spacer = 640 / sizeof(Vector);

    static HWY_INLINE Word lane_in(const Vector* vectors, std::size_t vector, std::size_t lane)
    {
        Word word;
        std::memcpy(&word, reinterpret_cast<const char*>(vectors + vector) + lane * sizeof word,
                    sizeof word);
        return word;
    }

    template <int Dims>
    HWY_NOINLINE void load_samples()
    {
        // The first samples of a frame are corrected, and so come from a copy.
        const std::size_t symbols = d_batch.symbols, used = d_batch.lanes.size();
        const std::size_t head = std::min(symbols, d_tables.silence_offsets.size() + 2);
        std::vector<Complex> heads(used * head);
        const Complex *first_sources[width], *sources[width];
        for (std::size_t i = 0; i < width; ++i) {
            const LaneBatch::Lane& lane = d_batch.lanes[std::min(i, used - 1)];
            first_sources[i] = sources[i] = lane.samples;
            if (lane.after_silence && i < used) {
                Complex* const copy = &heads[i * head];
                std::copy_n(lane.samples, head, copy);
                for (std::size_t t = 0; t < std::min(head, d_tables.silence_offsets.size()); ++t)
                    copy[t] += d_tables.silence_offsets[t];
                first_sources[i] = copy;
            }
        }

        const float unit = d_tables.sample_scale;
        const float scale = Lanes::is_integer ? 32768 / d_lane_tables.range : 1;
        Vector* const samples = d_samples;
        Floats peak[float_vectors], energy[float_vectors][2];
        for (int v = 0; v < float_vectors; ++v)
            peak[v] = energy[v][0] = energy[v][1] = hn::Zero(floats);
        const auto load_two = [&](const Complex* const* from, std::size_t t) PTCM_INLINE_LAMBDA {
            Floats columns[4][float_vectors];
            PTCM_UNROLLED
            for (int v = 0; v < float_vectors; ++v) {
                Floats parts[4];
                transpose(from + v, float_vectors, t, parts);
                PTCM_UNROLLED
                for (int i = 0; i < 4; ++i) {
                    const Floats part = columns[i][v] = hn::Mul(parts[i], hn::Set(floats, unit));
                    energy[v][i % 2] = hn::MulAdd(part, part, energy[v][i % 2]);
                    if (i % 2 < Dims)
                        peak[v] = hn::Max(peak[v], hn::Abs(part));
                }
            }
            PTCM_UNROLLED
            for (int i = 0; i < 4; ++i)
                if (i % 2 < Dims)
                    samples[(t + i / 2) * Dims + i % 2] = Lanes::pack(columns[i], scale);
        };
        // Backwards at first, so that the corrected samples are the last to be written.
        load_two(sources, symbols - 2);
        for (std::size_t t = head / 2 * 2; t + 2 < symbols; t += 2) {
            // A cache line holds eight samples, so each source's turn comes once per line.
            for (int i = 0; i < width / 4; ++i)
                hwy::Prefetch(sources[t / 2 % 4 * (width / 4) + i] + t + prefetched_samples);
            load_two(sources, t);
        }
        for (std::size_t t = 0; t < head; t += 2)
            load_two(first_sources, std::min(t, head - 2));

        for (std::size_t i = 0; i < used; ++i) {
            const auto at = [&](Floats values) PTCM_INLINE_LAMBDA {
                return hn::ExtractLane(values, i / float_vectors);
            };
            const float re = at(energy[i % float_vectors][0]),
                        im = at(energy[i % float_vectors][1]);
            // A NaN fails the first test.
            d_batch.lanes[i].trusted =
                re + im <= Observations::max_power &&
                at(peak[i % float_vectors]) < 0.999f * d_lane_tables.range &&
                (!Lanes::is_integer || re + (Dims - 1) * im >= min_power * symbols);
        }
    }

    void start()
    {
        HWY_ALIGN Word others[width] = {};
        for (std::size_t i = 0; i < d_batch.lanes.size(); ++i)
            others[i] = d_batch.lanes[i].after_silence ? Lanes::unreachable : 0;
        std::memset(static_cast<void*>(d_survivors[0]), 0, d_states * d_cells * sizeof(Vector));
        for (std::size_t state = 0; state < d_states; ++state) {
            if (state > 0)
                d_survivors[0][state * d_cells] = hn::Load(Lanes::tag, others);
            d_numbers[state] = hn::Set(Lanes::tag, state << d_data_bits);
        }
    }

    // Returns the best state at the end.
    HWY_NOINLINE Vector advance()
    {
        const std::size_t period = d_tables.segments.size();
        std::vector<void (*)(const LaneStep<Lanes>&)> functions;
        for (const LaneSegment& segment : d_lane_tables.segments)
            functions.push_back(step_for<Lanes>(d_tables, d_lane_tables.lookup, segment));

        LaneStep<Lanes> step{d_tables, d_lane_tables, {}, d_samples, {}, {}, d_numbers,
                             {},       d_distances,   0,  false};
        Vector growth = hn::Zero(Lanes::tag);
        Vector* record = d_record;
        std::size_t segment = 0, work = 0;
        d_span_bits.assign(1, 0);
        for (int t = 0, left = d_lane_tables.span_symbols; t < d_batch.symbols; ++t) {
            // A span's last step writes its path words straight into the record.
            const bool ends_span = --left == 0 || t + 1 == d_batch.symbols;
            step.segment = &d_lane_tables.segments[segment];
            step.old = d_survivors[t & 1];
            step.next = d_survivors[~t & 1];
            step.next_paths = ends_span ? record : d_paths[t & 1];
            step.in_tail = t >= d_batch.symbols - d_batch.tail;
            step.data_shift = d_data_bits - (d_span_bits.back() += step.segment->new_bits);
            functions[segment](step);

            const SegmentTable& table = d_tables.segments[segment];
            for (int state = 0; step.in_tail && state < table.states; ++state)
                if (state % step.segment->successors != 0)
                    step.next[state * d_cells] = hn::Set(Lanes::tag, Lanes::unreachable);
            if ((t + 1) % steps_between_normalizing == 0 || t + 1 == d_batch.symbols) {
                growth = hn::Max(growth, take_off_least(step.next, table.states));
                if ((work += steps_between_normalizing * d_states) > states_between_polls)
                    work = 0, InterruptionCheck::poll();
            }
            step.old_paths = ends_span ? d_numbers : step.next_paths;
            step.sample += d_tables.dimensions;
            if (ends_span && t + 1 < d_batch.symbols) {
                record += d_states;
                left = d_lane_tables.span_symbols;
                d_span_bits.push_back(0);
            }
            segment = segment + 1 == period ? 0 : segment + 1;
        }

        for (std::size_t i = 0; Lanes::is_integer && i < d_batch.lanes.size(); ++i)
            d_batch.lanes[i].trusted &= lane_in(&growth, 0, i) <= max_growth;
        Vector best = hn::Zero(Lanes::tag);
        for (int state = d_tables.segments[segment].old_states; state-- > 0;)
            best = hn::IfThenElse(hn::Eq(step.next[state * d_cells], hn::Zero(Lanes::tag)),
                                  d_numbers[state], best);
        return best;
    }

    HWY_INLINE Vector take_off_least(Vector* survivors, std::size_t states) const
    {
        const std::size_t cells = d_cells;
        Vector least = survivors[0];
        for (std::size_t state = 1; state < states; ++state)
            least = hn::Min(least, survivors[state * cells]);
        for (std::size_t state = 0; state < states; ++state)
            survivors[state * cells] = Lanes::subtract(survivors[state * cells], least);
        return least;
    }

    HWY_NOINLINE void trace_back(Vector best)
    {
        // A whole word is unpacked each time. The span before overwrites what is too much.
        const int data_bits = d_data_bits;
        const std::size_t used = d_batch.lanes.size();
        const std::size_t stride =
            word_bits + std::accumulate(d_span_bits.begin(), d_span_bits.end(), 0);
        d_batch.bits.resize(std::max(d_batch.bits.size(), used * stride));
        std::uint32_t states[width];
        for (std::size_t i = 0; i < used; ++i) {
            states[i] = lane_in(&best, 0, i) >> data_bits;
            d_batch.lanes[i].bits = &d_batch.bits[i * stride + word_bits];
        }

        std::uint8_t* end = d_batch.bits.data() + stride;
        for (std::size_t span = d_span_bits.size(); span-- > 0;) {
            const Vector* const record = d_record + span * d_states;
            const int bits = d_span_bits[span];
            for (std::size_t i = 0; i < used; ++i) {
                const std::uint32_t word = lane_in(record, states[i], i) >> (data_bits - bits);
                states[i] = word >> bits;
                PTCM_UNROLLED
                for (int done = 0; done < word_bits; done += 8)
                    std::memcpy(end + i * stride - done - 8,
                                unpacked_bytes[word >> done & 0xff].data(), 8);
            }
            end -= bits;
        }
    }

    const Tables& d_tables;
    const LaneTables& d_lane_tables;
    LaneBatch& d_batch;
    const std::size_t d_cells;
    const std::size_t d_states;
    const int d_data_bits; // of a path word, below the state. They fill from the top.
    Vector* d_survivors[2];
    Vector* d_paths[2];
    Vector* d_distances;
    Vector* d_numbers; // the path words that a span starts from
    Vector* d_samples;
    Vector* d_record; // the path words that each span ends with
    std::vector<int> d_span_bits;
};

} // namespace

void decode_lanes(const Tables& tables, const LaneTables& lane_tables, LaneBatch& batch)
{
    if (lane_tables.arithmetic == Arithmetic::integers)
        LaneDecoder<IntegerLanes>(tables, lane_tables, batch).run();
    else
        LaneDecoder<FloatLanes>(tables, lane_tables, batch).run();
}

} // namespace gr::ptcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
