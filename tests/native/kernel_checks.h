// What the tests of the kernels and of the windows share.
#pragma once

#include "random_links.h"

#include <doctest/doctest.h>
#include <gnuradio/ptcm/simd.h>

#include <cstdlib>

template <class Test>
void on_every_kernel(Test test)
{
    for (const std::string& kernel : gr::ptcm::simd_targets()) {
        CAPTURE(kernel);
        setenv("PTCM_SIMD", kernel.c_str(), 1);
        test();
    }
    unsetenv("PTCM_SIMD");
}

inline double distance(const gr::ptcm::Trellis& trellis, const gr::ptcm::Bits& bits,
                       const RandomLinks::Signal& samples)
{
    const RandomLinks::Signal expected =
        RandomLinks::convolve(trellis.scheme().modulate(bits.data(), bits.size()), trellis.taps());
    double sum = 0;
    for (std::size_t k = 0; k < samples.size(); ++k)
        sum += std::norm(samples[k] - expected[k]);
    return sum;
}
