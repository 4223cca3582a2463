// Small integer helpers that C++17 lacks.
#pragma once

#include <array>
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

//! The lowest \p count bits of \p word, in reverse order.
inline std::uint64_t reverse_bits(std::uint64_t word, int count)
{
    word = __builtin_bswap64(word);
    word = (word & 0x0f0f0f0f0f0f0f0f) << 4 | (word >> 4 & 0x0f0f0f0f0f0f0f0f);
    word = (word & 0x3333333333333333) << 2 | (word >> 2 & 0x3333333333333333);
    word = (word & 0x5555555555555555) << 1 | (word >> 1 & 0x5555555555555555);
    return count == 0 ? 0 : word >> (64 - count);
}

//! Each byte's bits, top bit first.
inline constexpr auto unpacked_bytes = [] {
    std::array<std::array<std::uint8_t, 8>, 256> table{};
    for (int byte = 0; byte < 256; ++byte)
        for (int bit = 0; bit < 8; ++bit)
            table[byte][bit] = byte >> (7 - bit) & 1;
    return table;
}();

//! The number of the one bit that is set in \p power.
inline int log2_of(std::uint32_t power)
{
    return __builtin_ctz(power);
}

//! A bijection that spreads every bit over the word: the output stage of SplitMix64.
inline std::uint64_t mix_bits(std::uint64_t word)
{
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
    word = (word ^ word >> 27) * 0x94d049bb133111eb;
    return word ^ word >> 31;
}

//! The SplitMix64 generator (Steele, Lea and Flood), which can jump to any position.
inline std::uint64_t random_word(std::uint64_t origin, std::uint64_t position)
{
    return mix_bits(origin + (position + 1) * 0x9e3779b97f4a7c15);
}

template <class Integer>
constexpr Integer ceil_div(Integer value, Integer divisor)
{
    return (value + divisor - 1) / divisor;
}

} // namespace gr::ptcm
