#include "packet/format.h"

#include "code/scrambler.h"
#include "support/bit_math.h"

#include <boost/crc.hpp>

namespace gr::ptcm::burst {
namespace {

constexpr std::size_t field_bytes = 8;
constexpr std::size_t header_bytes = field_bytes + 2;
constexpr std::size_t crc_bytes = 4;

// Symbols of padding before a tail, so that the last data's echo is part of the frame.
constexpr int padding_symbols = 8;

// The header and the payload start at different places of the sequence, after the preamble's.
constexpr std::size_t header_place = 512;
constexpr std::size_t payload_place = 640;

std::size_t padded_bits(const Scheme& scheme, std::size_t bytes)
{
    const std::size_t padding =
        ceil_div(padding_symbols * scheme.period_bits(), scheme.period_symbols());
    return ceil_div<std::size_t>(8 * bytes + padding, scheme.period_bits()) * scheme.period_bits();
}

Bits scrambled(const Bytes& bytes, const Scheme& scheme, std::size_t place)
{
    const auto first = scrambler().begin() + place;
    Bits bits(first, first + padded_bits(scheme, bytes.size()));
    for (std::size_t i = 0; i < 8 * bytes.size(); ++i)
        bits[i] ^= bytes[i / 8] >> (7 - i % 8) & 1;
    return bits;
}

Bytes descrambled(const Bits& bits, std::size_t count, std::size_t place)
{
    const std::uint8_t* sequence = &scrambler()[place];
    Bytes bytes(count);
    for (std::size_t byte = 0; byte < count; ++byte) {
        unsigned value = 0;
        for (std::size_t i = 8 * byte; i < 8 * byte + 8; ++i)
            value = value << 1 | (bits[i] ^ sequence[i]);
        bytes[byte] = value;
    }
    return bytes;
}

void append(Bytes& bytes, std::uint64_t value, int count)
{
    while (count-- > 0)
        bytes.push_back(value >> 8 * count & 0xff);
}

std::uint64_t number_at(const Bytes& bytes, std::size_t first, std::size_t count)
{
    std::uint64_t value = 0;
    for (std::size_t i = first; i < first + count; ++i)
        value = value << 8 | bytes[i];
    return value;
}

Bytes fields_of(const Header& header)
{
    const CatalogueKey& key = header.scheme;
    Bytes bytes;
    append(bytes, format_version << 12 | (header.bytes - 1), 2);
    append(bytes,
           key.psk << 15 | key.qam << 14 | key.memory << 10 | key.numerator << 4 | key.denominator,
           2);
    append(bytes, header.sequence, 4);
    return bytes;
}

std::uint32_t header_check(const Bytes& bytes)
{
    boost::crc_ccitt_type crc;
    crc.process_bytes(bytes.data(), field_bytes);
    return crc.checksum();
}

// Over the header too, so that a good packet's sequence number is as sure as its data.
std::uint32_t payload_check(const Header& header, const Bytes& data)
{
    boost::crc_32_type crc;
    crc.process_bytes(fields_of(header).data(), field_bytes);
    crc.process_bytes(data.data(), header.bytes);
    return crc.checksum();
}

} // namespace

const Preamble& preamble()
{
    static const Preamble known(repeated_length, preamble_length - repeated_length, 0);
    return known;
}

const Scheme& header_scheme()
{
    static const Scheme scheme({{025, 027, 033, 037}}, {}, constellation_points("4psk", "gray"));
    return scheme;
}

Bits header_bits(const Header& header)
{
    Bytes bytes = fields_of(header);
    append(bytes, header_check(bytes), 2);
    return scrambled(bytes, header_scheme(), header_place);
}

std::optional<Header> parse_header(const Bits& bits)
{
    if (bits.size() < 8 * header_bytes)
        return std::nullopt;
    const Bytes bytes = descrambled(bits, header_bytes, header_place);
    const int first = number_at(bytes, 0, 2);
    const int code = number_at(bytes, 2, 2);
    const CatalogueKey key{code >> 14 == 1, code >> 4 & 63, code & 15, code >> 10 & 15,
                           code >> 14 == 2};
    if (number_at(bytes, field_bytes, 2) != header_check(bytes) || first >> 12 != format_version ||
        code >> 14 == 3 || !in_catalogue(key))
        return std::nullopt;
    return Header{key, (first & 0xfffu) + 1, static_cast<std::uint32_t>(number_at(bytes, 4, 4))};
}

Bits payload_bits(const Header& header, const Bytes& data)
{
    Bytes bytes = data;
    append(bytes, payload_check(header, data), crc_bytes);
    return scrambled(bytes, catalogue_scheme(header.scheme), payload_place);
}

bool parse_payload(const Header& header, const Bits& bits, Bytes& data)
{
    data = descrambled(bits, header.bytes + crc_bytes, payload_place);
    const bool good = number_at(data, header.bytes, crc_bytes) == payload_check(header, data);
    data.resize(header.bytes);
    return good;
}

int payload_symbols(const Header& header)
{
    const Scheme& scheme = catalogue_scheme(header.scheme);
    const int periods = padded_bits(scheme, header.bytes + crc_bytes) / scheme.period_bits();
    return (periods + scheme.tail_periods()) * scheme.period_symbols();
}

} // namespace gr::ptcm::burst
