// Bytes of 8 bits, top bit first, and the tag that keeps padding out of them.
#pragma once

#include <gnuradio/ptcm/api.h>
#include <gnuradio/tags.h>

#include <algorithm>

namespace gr::ptcm {

inline Bits unpack(const std::uint8_t* bytes, std::size_t count)
{
    Bits bits(8 * count);
    for (std::size_t i = 0; i < count; ++i)
        for (int bit = 0; bit < 8; ++bit)
            bits[8 * i + bit] = bytes[i] >> (7 - bit) & 1;
    return bits;
}

//! Writes \p count bytes. They may take the place of the bits.
inline void pack(const std::uint8_t* bits, std::size_t count, std::uint8_t* bytes)
{
    for (std::size_t i = 0; i < count; ++i) {
        unsigned byte = 0;
        for (int bit = 0; bit < 8; ++bit)
            byte = byte << 1 | bits[8 * i + bit];
        bytes[i] = static_cast<std::uint8_t>(byte);
    }
}

constexpr const char* padding_key = "padding_bits";

inline gr::tag_t padding_tag(std::uint64_t last_symbol, long bits)
{
    gr::tag_t tag;
    tag.offset = last_symbol;
    tag.key = pmt::intern(padding_key);
    tag.value = pmt::from_long(bits);
    return tag;
}

//! Removes such a tag, and returns its number of bits, or zero.
template <class Tags>
std::size_t take_padding(Tags& tags)
{
    const auto found = std::find_if(tags.begin(), tags.end(), [](const gr::tag_t& tag) {
        return pmt::eq(tag.key, pmt::intern(padding_key)) && pmt::is_integer(tag.value);
    });
    if (found == tags.end())
        return 0;
    const long bits = pmt::to_long(found->value);
    tags.erase(found);
    return std::max(bits, 0L);
}

} // namespace gr::ptcm
