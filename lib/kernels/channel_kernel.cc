#include "kernels/channel_kernel.h"

#include "code/bit_math.h"

#include <algorithm>
#include <cmath>

#include "kernels/targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/channel_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ptcm::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, 16> floats;
constexpr hn::CappedTag<std::int32_t, 16> integers;
constexpr std::size_t lanes = hn::MaxLanes(floats);

// Box and Muller's method. 31 bits of radius reach 6.6 standard deviations.
void add_noise(std::uint64_t seed, std::uint64_t first, float sigma, Complex* samples,
               std::size_t count)
{
    constexpr std::size_t block = 8 * lanes;
    const std::uint64_t origin = random_word(seed, 0);
    HWY_ALIGN std::int32_t radii[block];
    HWY_ALIGN std::int32_t angles[block];

    for (std::size_t start = 0; start < count; start += block) {
        for (std::size_t i = 0; i < block; ++i) {
            const std::uint64_t word = random_word(origin, first + start + i);
            radii[i] = static_cast<std::int32_t>(word >> 33);
            angles[i] = static_cast<std::int32_t>(word);
        }
        for (std::size_t i = 0; i < block && start + i < count; i += lanes) {
            const auto uniform = hn::MulAdd(hn::ConvertTo(floats, hn::Load(integers, radii + i)),
                                            hn::Set(floats, 0x1p-31f), hn::Set(floats, 0x1p-32f));
            const auto radius = hn::Mul(hn::Set(floats, sigma * float(M_SQRT2)),
                                        hn::Sqrt(hn::Abs(hn::Log(floats, uniform))));
            const auto angle = hn::Mul(hn::ConvertTo(floats, hn::Load(integers, angles + i)),
                                       hn::Set(floats, 0x1p-31f * float(M_PI)));

            float* parts = reinterpret_cast<float*>(samples + start + i);
            hn::Vec<decltype(floats)> re, im;
            hn::LoadInterleaved2(floats, parts, re, im);
            hn::StoreInterleaved2(hn::MulAdd(radius, hn::Cos(floats, angle), re),
                                  hn::MulAdd(radius, hn::Sin(floats, angle), im), floats, parts);
        }
    }
}

void convolve(const std::vector<Complex>& taps, const Complex* symbols, Complex* samples,
              std::size_t count)
{
    for (std::size_t k = 0; k < count; k += lanes) {
        auto sum_re = hn::Zero(floats);
        auto sum_im = hn::Zero(floats);
        for (std::size_t i = 0; i < taps.size(); ++i) {
            hn::Vec<decltype(floats)> re, im;
            hn::LoadInterleaved2(floats, reinterpret_cast<const float*>(symbols + k - i), re, im);
            const auto tap_re = hn::Set(floats, taps[i].real());
            const auto tap_im = hn::Set(floats, taps[i].imag());
            sum_re = hn::NegMulAdd(tap_im, im, hn::MulAdd(tap_re, re, sum_re));
            sum_im = hn::MulAdd(tap_im, re, hn::MulAdd(tap_re, im, sum_im));
        }
        hn::StoreInterleaved2(sum_re, sum_im, floats, reinterpret_cast<float*>(samples + k));
    }
}

} // namespace gr::ptcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ptcm {

HWY_EXPORT(add_noise);
HWY_EXPORT(convolve);

void add_noise(std::uint64_t seed, std::uint64_t first, float sigma, Complex* samples,
               std::size_t count)
{
    HWY_DYNAMIC_DISPATCH(add_noise)(seed, first, sigma, samples, count);
}

void convolve(const std::vector<Complex>& taps, const Complex* symbols, Complex* samples,
              std::size_t count)
{
    HWY_DYNAMIC_DISPATCH(convolve)(taps, symbols, samples, count);
}

} // namespace gr::ptcm
#endif
