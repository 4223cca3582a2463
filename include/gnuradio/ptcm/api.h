// Definitions that every public header needs.
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

#define PTCM_API __attribute__((visibility("default")))

namespace gr::ptcm {

using Complex = std::complex<float>;

//! One bit per byte, as in GNU Radio's streams.
using Bits = std::vector<std::uint8_t>;

constexpr int max_samples_per_symbol = 1000;

} // namespace gr::ptcm
