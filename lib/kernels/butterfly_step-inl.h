/*
 * One add-compare-select step (see decoding/viterbi.h) of a trellis that needs no feedback and
 * whose state is a plain shift register. A lane is a butterfly (Forney, Proc. IEEE 61(3), 1973).
 *
 * State numbers are bit-reversed, so a butterfly's old states are neighbours, and its new states
 * lie a whole row apart. With 8 states and 4 lanes:
 *
 *     old metrics    0 1 2 3 | 4 5 6 7
 *     dealt out      0 2 4 6   and   1 3 5 7      a vector per predecessor
 *     new metrics    0 1 2 3 | 4 5 6 7            data bit 0 | data bit 1
 *     decisions      a bit per new state, in that order
 */
#if defined(PTCM_BUTTERFLY_STEP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PTCM_BUTTERFLY_STEP_INL_H
#undef PTCM_BUTTERFLY_STEP_INL_H
#else
#define PTCM_BUTTERFLY_STEP_INL_H
#endif

#include "kernels/decisions-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ptcm::HWY_NAMESPACE {

//! Deals consecutive vectors of old metrics out to a vector per predecessor.
template <int Predecessors>
HWY_INLINE void separate(const Floats* old, Floats* from)
{
    if constexpr (Predecessors == 1) {
        from[0] = old[0];
    } else {
        constexpr int half = Predecessors / 2;
        Floats even[half], odd[half];
        PTCM_UNROLLED
        for (int v = 0; v < half; ++v) {
            even[v] = hn::ConcatEven(floats, old[2 * v + 1], old[2 * v]);
            odd[v] = hn::ConcatOdd(floats, old[2 * v + 1], old[2 * v]);
        }
        separate<half>(even, from);
        separate<half>(odd, from + half);
    }
}

//! The compiler would load a vector again for each use, and loads are scarce here.
HWY_INLINE Floats load_once(const float* row)
{
    Floats values = load(row);
#if HWY_ARCH_X86
    asm("" : "+v"(values.raw));
#endif
    return values;
}

//! Where a branch metric comes from. Without interference there is only one per label.
enum class Distance { real, complex, by_label };

//! A lane is a butterfly: the old states that share their kept bits, and their successors.
template <Distance Kind, int NewBits, int Predecessors>
class Butterflies {
public:
    static constexpr int successors = 1 << NewBits;

    HWY_INLINE Butterflies(const Tables& tables, const ButterflyTable& table, std::size_t count,
                           const Observation& sample, std::uint8_t* decisions)
        : d_count(count),
          d_decisions(decisions),
          d_labels(table.labels.data()),
          d_sample{hn::Set(floats, sample.value[0]), hn::Set(floats, sample.value[1])}
    {
        const ComplexRow& expected =
            Kind == Distance::by_label ? tables.direct_points : table.expected;
        for (int part = 0; part < 2; ++part)
            d_expected[part] = sample.erased() ? tables.erased.data() : expected[part].data();
        if constexpr (Kind == Distance::by_label)
            d_by_label = add_distance(hn::Zero(floats), 0);
    }

    HWY_INLINE void run(const float* old, float* next) const
    {
        Floats from[Predecessors], branches[successors][Predecessors];
        const auto fetch = [&](std::size_t kept) PTCM_INLINE_LAMBDA {
            Floats vectors[Predecessors];
            PTCM_UNROLLED
            for (int v = 0; v < Predecessors; ++v)
                vectors[v] = load_once(old + kept * Predecessors + v * lanes);
            separate<Predecessors>(vectors, from);
        };
        const auto add = [&](std::size_t kept) PTCM_INLINE_LAMBDA {
            PTCM_UNROLLED
            for (int data = 0; data < successors; ++data)
                add_branches(kept, data, from, branches[data]);
        };
        const auto select = [&](std::size_t kept) PTCM_INLINE_LAMBDA {
            PTCM_UNROLLED
            for (int data = 0; data < successors; ++data)
                hn::Store(select_branch(kept, data, branches[data]), floats,
                          next + data * d_count + kept);
        };

        if (HWY_TARGET != HWY_AVX3 || d_count < 8 * lanes) {
            for (std::size_t kept = 0; kept < d_count; kept += lanes)
                fetch(kept), add(kept), select(kept);
            return;
        }
        // With registers for three vectors of butterflies at once, no stage waits for the last.
        fetch(0), add(0), fetch(lanes);
        std::size_t kept = 0;
        for (; kept + 2 * lanes < d_count; kept += lanes)
            select(kept), add(kept + lanes), fetch(kept + 2 * lanes);
        select(kept), add(kept + lanes), select(kept + lanes);
    }

    //! Takes consecutive vectors of old metrics to a vector per successor, \p stride apart.
    HWY_INLINE void extend(std::size_t kept, const Floats* old, Floats* next, int stride) const
    {
        Floats from[Predecessors];
        separate<Predecessors>(old, from);
        PTCM_UNROLLED
        for (int data = 0; data < successors; ++data) {
            Floats metrics[Predecessors];
            add_branches(kept, data, from, metrics);
            next[data * stride] = select_branch(kept, data, metrics);
        }
    }

private:
    HWY_INLINE void add_branches(std::size_t kept, int data, const Floats* from,
                                 Floats* metrics) const
    {
        const std::size_t first = ButterflyTable::place(kept, successors * Predecessors);
        PTCM_UNROLLED
        for (int p = 0; p < Predecessors; ++p)
            metrics[p] = add_branch(from[p], first + (data * Predecessors + p) * max_lanes);
    }

    HWY_INLINE Floats select_branch(std::size_t kept, int data, const Floats* metrics) const
    {
        const std::size_t bytes = d_count / decisions_per_byte, plane = successors * bytes;
        std::uint8_t* decisions = d_decisions + data * bytes + kept / decisions_per_byte;
        if constexpr (Predecessors == 4)
            return decide(decide(metrics[0], metrics[1], decisions + plane),
                          decide(metrics[2], metrics[3], decisions + 2 * plane), decisions);
        else if constexpr (Predecessors == 2)
            return decide(metrics[0], metrics[1], decisions);
        else
            return metrics[0];
    }

    HWY_INLINE Floats add_distance(Floats metric, std::size_t branch) const
    {
        for (int part = 0; part < (Kind == Distance::real ? 1 : 2); ++part) {
            const Floats error = hn::Sub(d_sample[part], load(d_expected[part] + branch));
            metric = hn::MulAdd(error, error, metric);
        }
        return metric;
    }

    HWY_INLINE Floats add_branch(Floats metric, std::size_t branch) const
    {
        if constexpr (Kind == Distance::by_label)
            return hn::Add(metric, look_up(d_by_label, load(d_labels + branch)));
        else
            return add_distance(metric, branch);
    }

    const std::size_t d_count;
    std::uint8_t* const d_decisions;
    const std::uint32_t* const d_labels;
    const float* d_expected[2];
    const Floats d_sample[2];
    Floats d_by_label;
};

} // namespace gr::ptcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
