#include <gnuradio/ptcm/simd.h>

#include "support/require.h"
#include "kernels/kernel.h"

#include <algorithm>
#include <cctype>
#include <cstdlib>

namespace gr::ptcm {
namespace {

const std::vector<Kernel>& available_kernels()
{
    static const std::vector<Kernel> kernels = [] {
        std::vector<Kernel> all = vector_kernels();
        all.push_back(scalar_kernel());
        return all;
    }();
    return kernels;
}

} // namespace

const Kernel& selected_kernel()
{
    const char* setting = std::getenv("PTCM_SIMD");
    if (!setting || !*setting)
        return available_kernels().front();

    std::string wanted = setting;
    std::transform(wanted.begin(), wanted.end(), wanted.begin(),
                   [](unsigned char c) { return std::tolower(c); });
    std::string known;
    for (const Kernel& kernel : available_kernels()) {
        if (kernel.name == wanted)
            return kernel;
        known += (known.empty() ? "" : ", ") + kernel.name;
    }
    refuse("PTCM_SIMD=", setting, " names no kernel that runs on this CPU; use one of ", known);
}

const Kernel& fitted_kernel(const Kernel& kernel, const Tables& tables)
{
    const bool in_butterflies = tables.feedback == Feedback::none && tables.butterflies >= 8;
    return fitted_kernel(kernel,
                         (in_butterflies ? tables.butterflies : tables.max_states) * sizeof(float));
}

const Kernel& fitted_kernel(const Kernel& kernel, std::size_t bytes)
{
    // AVX2 rounds alike, and its instructions take less time.
    if (kernel.name == "avx512" && 2 * bytes <= kernel.vector_bytes)
        for (const Kernel& narrower : available_kernels())
            if (narrower.name == "avx2")
                return narrower;
    return kernel;
}

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const Kernel& kernel : available_kernels())
        names.push_back(kernel.name);
    return names;
}

std::string simd_target()
{
    return selected_kernel().name;
}

} // namespace gr::ptcm
