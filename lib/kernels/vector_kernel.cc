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
#include "kernels/vector_step-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ptcm::HWY_NAMESPACE {

template <int Dims, Feedback Mode, bool Narrow>
HWY_NOINLINE void advance_as(const Tables& tables, SearchState& search, const Complex* samples,
                             std::size_t count)
{
    SurvivorRows old(search.buffers[search.current]);
    SurvivorRows next(search.buffers[search.current ^ 1]);
    const SegmentTable* const first = tables.segments.data();
    const SegmentTable* const end = first + tables.segments.size();
    const SegmentTable* segment = first + search.segment;

    for (std::size_t i = 0; i < count; ++i) {
        const Observation sample = observe(samples[i], tables.sample_scale, search.erasures);
        // The usual segment shapes get loops of a fixed length.
        if (segment->parallels == 1 && segment->predecessors == 2)
            Step<Dims, Mode, Narrow, 2>(tables, *segment, old, next, sample).run();
        else if (segment->parallels == 1 && segment->predecessors == 4)
            Step<Dims, Mode, Narrow, 4>(tables, *segment, old, next, sample).run();
        else if (segment->parallels == 1 && segment->predecessors == 1)
            Step<Dims, Mode, Narrow, 1>(tables, *segment, old, next, sample).run();
        else
            Step<Dims, Mode, Narrow, any_shape>(tables, *segment, old, next, sample).run();
        std::swap(old, next);
        if (++segment == end)
            segment = first;
    }
    search.current ^= count & 1;
    search.segment = static_cast<int>(segment - first);
}

template <int Dims, bool Narrow>
void advance_in(const Tables& tables, SearchState& search, const Complex* samples,
                std::size_t count)
{
    switch (tables.feedback) {
    case Feedback::none:
        return advance_as<Dims, Feedback::none, Narrow>(tables, search, samples, count);
    case Feedback::isi:
        return advance_as<Dims, Feedback::isi, Narrow>(tables, search, samples, count);
    case Feedback::labels:
        return advance_as<Dims, Feedback::labels, Narrow>(tables, search, samples, count);
    }
}

void advance(const Tables& tables, SearchState& search, const Complex* samples, std::size_t count)
{
    if (tables.max_states <= lanes)
        (tables.dimensions == 1 ? advance_in<1, true> : advance_in<2, true>)(tables, search,
                                                                             samples, count);
    else
        (tables.dimensions == 1 ? advance_in<1, false> : advance_in<2, false>)(tables, search,
                                                                               samples, count);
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
