// The instruction sets that Highway compiles for. Include before any Highway header.
#pragma once

#include <hwy/detect_compiler_arch.h>

// The kernels keep vectors in structs, which the sizeless types of SVE and RVV forbid. Arm CPUs
// with SVE run NEON.
#if HWY_ARCH_ARM
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#elif HWY_ARCH_X86 && defined(PTCM_AVX2_ONLY) // for a quick build
#define HWY_DISABLED_TARGETS ((HWY_AVX2 - 1) | HWY_SSE4 | HWY_SSSE3)
#elif HWY_ARCH_X86
// A lower bit is a newer target. Those after AVX3 add nothing that the kernels use, and SSSE3 would
// only add build time.
#define HWY_DISABLED_TARGETS ((HWY_AVX3 - 1) | HWY_SSSE3)
#else
#define HWY_DISABLED_TARGETS HWY_RVV
#endif

// A lambda does not inherit its function's instruction set, and a call per step would be slow.
#define PTCM_INLINE_LAMBDA HWY_ATTR __attribute__((always_inline))

// An array of vectors stays in registers only if each loop over it is unrolled early.
#define PTCM_UNROLLED HWY_UNROLL(8)
