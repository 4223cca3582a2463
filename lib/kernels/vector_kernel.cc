// The vector kernel: one lane per new state. Highway compiles this file once per instruction set.
#include "kernels/kernel.h"

#include <algorithm>

#include "kernels/targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/vector_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// Where Highway only emulates vectors, the scalar kernel is the better one.
#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
#include "kernels/butterfly_step-inl.h"
#include "kernels/vector_step-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ptcm::HWY_NAMESPACE {

// Calls step(segment, old, next, sample) for each sample of each feed, taking turns.
template <class StepFunction>
HWY_INLINE void for_each_step(const Tables& tables, const Feed* feeds, int feed_count,
                              std::size_t count, StepFunction step)
{
    SurvivorRows rows[max_feeds][2];
    for (int feed = 0; feed < feed_count; ++feed)
        for (int turn = 0; turn < 2; ++turn)
            rows[feed][turn] =
                SurvivorRows(feeds[feed].search->buffers[feeds[feed].search->current ^ turn]);
    const SegmentTable* const first = tables.segments.data();
    const SegmentTable* const end = first + tables.segments.size();
    const SegmentTable* segment = first + feeds[0].search->segment;

    for (std::size_t i = 0; i < count; ++i) {
        for (int feed = 0; feed < feed_count; ++feed)
            step(
                *segment, rows[feed][i & 1], rows[feed][~i & 1],
                observe(feeds[feed].samples[i], tables.sample_scale, feeds[feed].search->erasures));
        if (++segment == end)
            segment = first;
    }
    for (int feed = 0; feed < feed_count; ++feed) {
        feeds[feed].search->current ^= count & 1;
        feeds[feed].search->segment = static_cast<int>(segment - first);
    }
}

template <int Dims, Feedback Mode, bool Narrow>
HWY_NOINLINE void advance_as(const Tables& tables, const Feed* feeds, int feed_count,
                             std::size_t count)
{
    for_each_step(tables, feeds, feed_count, count,
                  [&](const SegmentTable& segment, const auto&... rest) PTCM_INLINE_LAMBDA {
                      // The usual segment shapes get loops of a fixed length.
                      if (segment.parallels == 1 && segment.predecessors == 2)
                          Step<Dims, Mode, Narrow, 2>(tables, segment, rest...).run();
                      else if (segment.parallels == 1 && segment.predecessors == 4)
                          Step<Dims, Mode, Narrow, 4>(tables, segment, rest...).run();
                      else if (segment.parallels == 1 && segment.predecessors == 1)
                          Step<Dims, Mode, Narrow, 1>(tables, segment, rest...).run();
                      else
                          Step<Dims, Mode, Narrow, any_shape>(tables, segment, rest...).run();
                  });
}

template <int Dims>
HWY_NOINLINE void odd_step(const Tables& tables, const SegmentTable& segment, SurvivorRows old,
                           SurvivorRows next, Observation sample)
{
    Step<Dims, Feedback::none, false, any_shape>(tables, segment, old, next, sample).run();
}

// For the classic Viterbi decoder of a few vectors: the survivors stay in registers. Stops at an
// erasure, and returns the number of samples taken.
template <Distance Kind, int Vectors>
HWY_NOINLINE std::size_t advance_in_registers(const Tables& tables, SearchState& search,
                                              const Complex* samples, std::size_t count)
{
    constexpr int half = Vectors / 2;
    const SurvivorRows rows(search.buffers[search.current]);
    SurvivorVector now[Vectors], next[Vectors];
    for (int v = 0; v < Vectors; ++v)
        now[v] = {rows, std::size_t(v * lanes)};

    std::size_t taken = 0;
    for (std::uint64_t erasures = 0; taken < count; ++taken) {
        const Observation sample = observe(samples[taken], tables.sample_scale, erasures);
        if (erasures)
            break;
        const Butterflies<Kind, 1, 2> butterflies(tables, tables.segments[0], sample);
        for (int v = 0; v < half; ++v)
            butterflies.extend(v * lanes, {now[v], now[half + v]}, next + 2 * v);
        for (int v = 0; v < Vectors; ++v)
            now[v] = {next[v].metrics, next[v].paths};
    }
    for (int v = 0; v < Vectors; ++v)
        now[v].store(rows, v * lanes);
    return taken;
}

template <Distance Kind>
HWY_NOINLINE void advance_butterflies(const Tables& tables, SearchState& search,
                                      const Complex* samples, std::size_t count)
{
    if (tables.segments.size() == 1 && tables.segments[0].new_bits == 1 &&
        tables.segments[0].predecessors == 2 && tables.max_states <= 4 * lanes) {
        const std::size_t taken =
            tables.max_states == 2 * lanes
                ? advance_in_registers<Kind, 2>(tables, search, samples, count)
                : advance_in_registers<Kind, 4>(tables, search, samples, count);
        samples += taken;
        count -= taken;
    }
    const Feed feed{&search, samples};
    for_each_step(tables, &feed, 1, count,
                  [&](const SegmentTable& segment, const SurvivorRows& old,
                      const SurvivorRows& next, const Observation& sample) PTCM_INLINE_LAMBDA {
                      const bool fits = segment.butterflies.spacing >= lanes && sample.weight != 0;
                      switch (fits ? 10 * segment.new_bits + segment.predecessors : 0) {
                      case 12:
                          return Butterflies<Kind, 1, 2>(tables, segment, sample).run(old, next);
                      case 14:
                          return Butterflies<Kind, 1, 4>(tables, segment, sample).run(old, next);
                      case 22:
                          return Butterflies<Kind, 2, 2>(tables, segment, sample).run(old, next);
                      case 24:
                          return Butterflies<Kind, 2, 4>(tables, segment, sample).run(old, next);
                      default:
                          return odd_step<Kind == Distance::real ? 1 : 2>(tables, segment, old,
                                                                          next, sample);
                      }
                  });
}

template <int Dims, bool Narrow>
constexpr auto general_steps(Feedback feedback)
{
    return feedback == Feedback::none  ? advance_as<Dims, Feedback::none, Narrow>
           : feedback == Feedback::isi ? advance_as<Dims, Feedback::isi, Narrow>
                                       : advance_as<Dims, Feedback::labels, Narrow>;
}

void advance(const Tables& tables, const Feed* feeds, int feed_count, std::size_t count)
{
    const bool real = tables.dimensions == 1;
    const ButterflyTable& butterflies = tables.segments[0].butterflies;
    if (butterflies.spacing >= lanes) {
        const bool by_label = !butterflies.labels.empty() && 1 << tables.label_bits <= lanes;
        const auto steps = real       ? advance_butterflies<Distance::real>
                           : by_label ? advance_butterflies<Distance::by_label>
                                      : advance_butterflies<Distance::complex>;
        for (int feed = 0; feed < feed_count; ++feed)
            steps(tables, *feeds[feed].search, feeds[feed].samples, count);
    } else if (tables.max_states <= lanes) {
        (real ? general_steps<1, true>
              : general_steps<2, true>)(tables.feedback)(tables, feeds, feed_count, count);
    } else {
        (real ? general_steps<1, false>
              : general_steps<2, false>)(tables.feedback)(tables, feeds, feed_count, count);
    }
}

BestSurvivor close_span(const Tables& tables, SearchState& search, std::uint32_t* record)
{
    const SurvivorRows rows(search.buffers[search.current]);
    const int states = tables.segments[search.segment].old_states;

    // Padding lanes repeat real states, so they change neither the minimum nor its first place.
    Floats least = hn::Load(floats, rows.metrics);
    for (int state = lanes; state < states; state += lanes)
        least = hn::Min(least, hn::Load(floats, rows.metrics + state));
    least = hn::MinOfLanes(floats, least);

    Words best = hn::Set(words, states);
    for (int state = 0; state < states; state += lanes) {
        const Words numbers = hn::Iota(words, state);
        const Floats metrics = hn::Load(floats, rows.metrics + state);
        best = hn::Min(best, select(hn::Eq(metrics, least), numbers, best));
        hn::Store(hn::Sub(metrics, least), floats, rows.metrics + state);
        hn::StoreU(hn::Load(words, rows.paths + state), words, record + state);
        hn::Store(numbers, words, rows.paths + state);
    }
    return {hn::GetLane(hn::MinOfLanes(words, best)), hn::GetLane(least)};
}

} // namespace gr::ptcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace gr::ptcm {

std::vector<Kernel> vector_kernels()
{
    const std::int64_t supported = hwy::SupportedTargets() | HWY_STATIC_TARGET;
    std::vector<Kernel> kernels;
    const auto offer = [&](std::int64_t target, Kernel kernel) {
        const bool named = !kernels.empty() && kernels.back().name == kernel.name;
        if ((supported & target) && kernel.advance && !named)
            kernels.push_back(std::move(kernel));
    };
#define PTCM_OFFER(TARGET, name)                                                                   \
    offer(HWY_##TARGET, {name, HWY_CHOOSE_##TARGET(advance), HWY_CHOOSE_##TARGET(close_span)})
    PTCM_OFFER(AVX3, "avx512");
    PTCM_OFFER(AVX2, "avx2");
    PTCM_OFFER(SSE4, "sse4");
#ifdef HWY_SSE2 // newer Highway
    PTCM_OFFER(SSE2, "sse2");
#endif
#ifdef HWY_NEON_WITHOUT_AES // newer Highway; a Raspberry Pi 4 has no AES
    PTCM_OFFER(NEON_WITHOUT_AES, "neon");
#endif
    PTCM_OFFER(NEON, "neon");
    return kernels;
}

} // namespace gr::ptcm
#endif
