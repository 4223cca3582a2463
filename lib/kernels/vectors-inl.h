// What the vector steps share. Included once per instruction set, hence Highway's toggling guard.
#if defined(PTCM_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PTCM_VECTORS_INL_H
#undef PTCM_VECTORS_INL_H
#else
#define PTCM_VECTORS_INL_H
#endif

#include "kernels/kernel.h"

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ptcm::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, max_lanes> floats;
constexpr hn::CappedTag<std::uint32_t, max_lanes> words;
constexpr hn::CappedTag<std::int32_t, max_lanes> offsets;
constexpr int lanes = hn::MaxLanes(floats);
using Floats = hn::Vec<decltype(floats)>;
using Words = hn::Vec<decltype(words)>;
using Mask = hn::Mask<decltype(floats)>;

HWY_INLINE Floats load(const float* row)
{
    return hn::Load(floats, row);
}
HWY_INLINE Words load(const std::uint32_t* row)
{
    return hn::Load(words, row);
}

HWY_INLINE Floats select(Mask mask, Floats yes, Floats no)
{
    return hn::IfThenElse(mask, yes, no);
}
HWY_INLINE Words select(Mask mask, Words yes, Words no)
{
    return hn::IfThenElse(hn::RebindMask(words, mask), yes, no);
}

//! Metrics are never negative, so they compare as integers do, on more of the CPU's ports.
HWY_INLINE Floats least_of(Floats a, Floats b)
{
    return hn::BitCast(floats, hn::Min(hn::BitCast(offsets, a), hn::BitCast(offsets, b)));
}

//! Entry \p index, modulo the lanes, of the vector at \p row.
template <class T>
HWY_INLINE auto permute(const T* row, Words index)
{
    const hn::CappedTag<T, max_lanes> tag;
    return hn::TableLookupLanes(load(row),
                                hn::IndicesFromVec(tag, hn::And(index, hn::Set(words, lanes - 1))));
}

struct SurvivorRows {

    SurvivorRows() = default;
    explicit SurvivorRows(Survivors& survivors)
        : metrics(survivors.metrics.data()),
          paths(survivors.paths.data()),
          isi{survivors.isi[0].data(), survivors.isi[1].data()},
          labels(survivors.labels.data())
    {
    }

    float* metrics;
    std::uint32_t* paths;
    float* isi[2];
    std::uint32_t* labels;
};

} // namespace gr::ptcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
