// One step of a trellis that needs no feedback and whose state is a plain shift register.
#if defined(PTCM_BUTTERFLY_STEP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PTCM_BUTTERFLY_STEP_INL_H
#undef PTCM_BUTTERFLY_STEP_INL_H
#else
#define PTCM_BUTTERFLY_STEP_INL_H
#endif

#include "kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ptcm::HWY_NAMESPACE {

//! Makes a0 b0 a1 b1 ... of a0 a1 ... and b0 b1 ...
HWY_INLINE void interleave(Words a, Words b, Words& first, Words& second)
{
#if HWY_TARGET == HWY_AVX3
    // Highway 1.0 cannot say this in one instruction.
    const Words lane = hn::Iota(words, 0);
    const Words source = hn::Or(hn::ShiftRight<1>(lane), hn::ShiftLeft<4>(lane));
    first.raw = _mm512_permutex2var_epi32(a.raw, source.raw, b.raw);
    second.raw = _mm512_permutex2var_epi32(a.raw, hn::Or(source, hn::Set(words, 8)).raw, b.raw);
#elif HWY_TARGET == HWY_AVX2
    const Words low = hn::InterleaveLower(words, a, b), high = hn::InterleaveUpper(words, a, b);
    first = hn::ConcatLowerLower(words, high, low);
    second = hn::ConcatUpperUpper(words, high, low);
#else
    first = hn::InterleaveLower(words, a, b);
    second = hn::InterleaveUpper(words, a, b);
#endif
}

//! Moves lane i of vector v to place i * Count + v.
template <int Count>
HWY_INLINE void interleave(Words (&vectors)[Count])
{
    if constexpr (Count == 2) {
        interleave(vectors[0], vectors[1], vectors[0], vectors[1]);
    } else {
        Words even[2], odd[2];
        interleave(vectors[0], vectors[2], even[0], even[1]);
        interleave(vectors[1], vectors[3], odd[0], odd[1]);
        interleave(even[0], odd[0], vectors[0], vectors[1]);
        interleave(even[1], odd[1], vectors[2], vectors[3]);
    }
}

//! Where a branch metric comes from. Without interference there is only one per label.
enum class Distance { real, complex, by_label };

struct SurvivorVector {
    HWY_INLINE SurvivorVector() {} // an implicit one would lack the instruction set
    HWY_INLINE SurvivorVector(Floats metrics, Words paths) : metrics(metrics), paths(paths) {}
    HWY_INLINE SurvivorVector(const SurvivorRows& rows, std::size_t state)
        : metrics(load(rows.metrics + state)), paths(load(rows.paths + state))
    {
    }

    HWY_INLINE void store(const SurvivorRows& rows, std::size_t state) const
    {
        hn::Store(metrics, floats, rows.metrics + state);
        hn::Store(paths, words, rows.paths + state);
    }

    Floats metrics;
    Words paths;
};

/*!
 * Here a lane is an old state, less its dropped bits. Each value of the new bits extends all lanes
 * at once, and only the winners are moved to their new places. That takes half the permutations of
 * the general step. The sample must be no erasure.
 */
template <Distance Kind, int NewBits, int Predecessors>
class Butterflies {
public:
    static constexpr int successors = 1 << NewBits;

    HWY_INLINE Butterflies(const Tables& tables, const SegmentTable& segment,
                           const Observation& sample)
        : d_real(segment.butterflies.expected[0].data()),
          d_imaginary(segment.butterflies.expected[1].data()),
          d_labels(segment.butterflies.labels.data()),
          d_spacing(segment.butterflies.spacing),
          d_sample{hn::Set(floats, sample.value[0]), hn::Set(floats, sample.value[1])},
          d_by_label(add_distance(hn::Zero(floats), tables.direct_points[0].data(),
                                  tables.direct_points[1].data()))
    {
    }

    HWY_INLINE void run(const SurvivorRows old, const SurvivorRows next) const
    {
        for (std::size_t kept = 0; kept < d_spacing; kept += lanes) {
            SurvivorVector from[Predecessors], to[successors];
            for (int p = 0; p < Predecessors; ++p)
                from[p] = {old, p * d_spacing + kept};
            extend(kept, from, to);
            for (int v = 0; v < successors; ++v)
                to[v].store(next, kept * successors + v * lanes);
        }
    }

    //! Takes a vector of each predecessor, from state \p kept on, to consecutive new ones.
    HWY_INLINE void extend(std::size_t kept, const SurvivorVector (&from)[Predecessors],
                           SurvivorVector* to) const
    {
        const std::size_t first = ButterflyTable::place(kept, successors * Predecessors);
        Words metrics[successors], paths[successors];
        for (int data = 0; data < successors; ++data) {
            const std::size_t branch = first + data * Predecessors * max_lanes;
            Floats best = add_branch(from[0].metrics, branch);
            Words path = hn::ShiftLeft<NewBits>(from[0].paths);
            for (int p = 1; p < Predecessors; ++p) {
                const Floats metric = add_branch(from[p].metrics, branch + p * max_lanes);
                path = select(hn::Lt(metric, best), hn::ShiftLeft<NewBits>(from[p].paths), path);
                best = least_of(metric, best);
            }
            metrics[data] = hn::BitCast(words, best);
            paths[data] = hn::Or(path, hn::Set(words, data));
        }
        interleave(metrics);
        interleave(paths);
        for (int v = 0; v < successors; ++v)
            to[v] = {hn::BitCast(floats, metrics[v]), paths[v]};
    }

private:
    HWY_INLINE Floats add_distance(Floats metric, const float* real, const float* imaginary) const
    {
        for (int part = 0; part < (Kind == Distance::real ? 1 : 2); ++part) {
            const Floats error = hn::Sub(d_sample[part], load(part == 0 ? real : imaginary));
            metric = hn::MulAdd(error, error, metric);
        }
        return metric;
    }

    HWY_INLINE Floats add_branch(Floats metric, std::size_t branch) const
    {
        if constexpr (Kind == Distance::by_label)
            return hn::Add(
                metric, hn::TableLookupLanes(d_by_label,
                                             hn::IndicesFromVec(floats, load(d_labels + branch))));
        else
            return add_distance(metric, d_real + branch, d_imaginary + branch);
    }

    const float *const d_real, *const d_imaginary;
    const std::uint32_t* const d_labels;
    const std::size_t d_spacing;
    const Floats d_sample[2];
    const Floats d_by_label;
};

} // namespace gr::ptcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
