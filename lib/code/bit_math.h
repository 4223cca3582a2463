// Small integer helpers that C++17 lacks.
#pragma once

#include <cstdint>

namespace gr::ptcm {

inline int bit_width(std::uint64_t value)
{
    return value ? 64 - __builtin_clzll(value) : 0;
}

inline unsigned parity(std::uint64_t value)
{
    return __builtin_parityll(value);
}

template <class Integer>
constexpr Integer ceil_div(Integer value, Integer divisor)
{
    return (value + divisor - 1) / divisor;
}

} // namespace gr::ptcm
