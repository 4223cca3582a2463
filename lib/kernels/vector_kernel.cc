// The general kernel: one lane per new state. Highway compiles this file once per instruction set.
#include "kernels/kernel.h"

#include <algorithm>

#include "support/simd_targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/vector_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// Where Highway only emulates vectors, the scalar kernel is the better one.
#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
#include "kernels/vector_step-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ptcm::HWY_NAMESPACE {

// Calls action(step). The usual segment shapes get loops of a fixed length.
template <int Dims, Feedback Mode, bool Narrow, class Action>
HWY_INLINE void with_step(Action action, const Tables& tables, const SegmentTable& segment,
                          const SurvivorRows& old, const SurvivorRows& next, Observation sample)
{
    const int shape = tables.grid.bits > 0                         ? sliced_shape
                      : segment.parallels == 1 && !sample.erased() ? segment.predecessors
                                                                   : any_shape;
    if (shape == 2)
        action(Step<Dims, Mode, Narrow, 2>(tables, segment, old, next, sample));
    else if (shape == 4)
        action(Step<Dims, Mode, Narrow, 4>(tables, segment, old, next, sample));
    else if (shape == 1)
        action(Step<Dims, Mode, Narrow, 1>(tables, segment, old, next, sample));
    else if (shape == sliced_shape)
        action(Step<Dims, Mode, Narrow, sliced_shape>(tables, segment, old, next, sample));
    else
        action(Step<Dims, Mode, Narrow, any_shape>(tables, segment, old, next, sample));
}

template <int Dims, Feedback Mode>
HWY_NOINLINE void advance_narrow(const Tables& tables, ViterbiState& viterbi,
                                 const Observations& samples, int first, int count)
{
    const SurvivorRows rows(viterbi.buffers[viterbi.current]);
    Front<Dims, Mode> front(rows, 0);
    viterbi.segment = for_each_step(
        tables, viterbi.segment, first, count,
        [&](const SegmentTable& segment, std::size_t i) PTCM_INLINE_LAMBDA {
            with_step<Dims, Mode, true>([&](const auto& step)
                                            PTCM_INLINE_LAMBDA { front = step.run(0, &front); },
                                        tables, segment, rows, rows, samples[i]);
        });
    front.store(rows, 0);
}

template <int Dims, Feedback Mode>
HWY_NOINLINE void advance_wide(const Tables& tables, ViterbiState& viterbi,
                               const Observations& samples, int first, int count)
{
    SurvivorRows rows[2];
    for (int turn = 0; turn < 2; ++turn)
        rows[(first + turn) & 1] = SurvivorRows(viterbi.buffers[viterbi.current ^ turn]);

    viterbi.segment = for_each_step(
        tables, viterbi.segment, first, count,
        [&](const SegmentTable& segment, std::size_t i) PTCM_INLINE_LAMBDA {
            const SurvivorRows& next = rows[~i & 1];
            with_step<Dims, Mode, false>(
                [&](const auto& step) PTCM_INLINE_LAMBDA {
                    for (int state = 0, end = segment.states; state < end; state += lanes)
                        step.run(state).store(next, state);
                },
                tables, segment, rows[i & 1], next, samples[i]);
        });
    viterbi.current ^= count & 1;
}

template <int Dims, Feedback Mode>
constexpr auto steps_for(const Tables& tables)
{
    return tables.max_states > lanes ? advance_wide<Dims, Mode> : advance_narrow<Dims, Mode>;
}

template <int Dims>
constexpr auto steps_for(const Tables& tables)
{
    return tables.feedback == Feedback::none  ? steps_for<Dims, Feedback::none>(tables)
           : tables.feedback == Feedback::isi ? steps_for<Dims, Feedback::isi>(tables)
                                              : steps_for<Dims, Feedback::labels>(tables);
}

void advance(const Tables& tables, ViterbiState& viterbi, const Observations& samples, int first,
             int count)
{
    const auto steps = tables.dimensions == 1 ? steps_for<1>(tables) : steps_for<2>(tables);
    steps(tables, viterbi, samples, first, count);
}

BestSurvivor close_span(const Tables& tables, ViterbiState& viterbi, std::uint32_t* record)
{
    const SurvivorRows rows(viterbi.buffers[viterbi.current]);
    const int states = tables.segments[viterbi.segment].old_states;

    for (int state = 0; state < states; state += lanes) {
        hn::StoreU(load(rows.paths + state), words, record + state);
        hn::Store(hn::Iota(words, state), words, rows.paths + state);
    }
    return take_off_best(rows.metrics, states,
                         [](int state) PTCM_INLINE_LAMBDA { return hn::Iota(words, state); });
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
#define PTCM_OFFER(TARGET, name, bytes)                                                            \
    offer(HWY_##TARGET,                                                                            \
          {name, HWY_CHOOSE_##TARGET(advance), HWY_CHOOSE_##TARGET(close_span),                    \
           HWY_CHOOSE_##TARGET(butterfly_kernel), HWY_CHOOSE_##TARGET(decode_lanes), bytes})
    PTCM_OFFER(AVX3, "avx512", 64);
    PTCM_OFFER(AVX2, "avx2", 32);
    PTCM_OFFER(SSE4, "sse4", 16);
#ifdef HWY_SSE2 // newer Highway
    PTCM_OFFER(SSE2, "sse2", 16);
#endif
#ifdef HWY_NEON_WITHOUT_AES // newer Highway; a Raspberry Pi 4 has no AES
    PTCM_OFFER(NEON_WITHOUT_AES, "neon", 16);
#endif
    PTCM_OFFER(NEON, "neon", 16);
    return kernels;
}

} // namespace gr::ptcm
#endif
