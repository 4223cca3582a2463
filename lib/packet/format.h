// The burst format, as both ends need it.
#pragma once

#include "receiver/preamble.h"

#include <gnuradio/ptcm/packet.h>

#include <optional>

namespace gr::ptcm::burst {

constexpr int format_version = 1;

// In symbols.
constexpr int repeated_length = 112;
constexpr int preamble_length = 320;
constexpr int header_length = 176;
constexpr int payload_start = preamble_length + header_length;
constexpr int guard_length = 64;

struct Header {
    CatalogueKey scheme;
    std::size_t bytes;
    std::uint32_t sequence;
};

const Preamble& preamble();
const Scheme& header_scheme();

//! The scrambled bits for header_scheme(), without its tail.
Bits header_bits(const Header& header);

//! None if the check fails, or the version or the scheme is unknown.
std::optional<Header> parse_header(const Bits& bits);

//! The scrambled bits for the header's scheme, without its tail.
Bits payload_bits(const Header& header, const Bytes& data);

//! Fills \p data, and says whether the check holds.
bool parse_payload(const Header& header, const Bits& bits, Bytes& data);

//! With the tail.
int payload_symbols(const Header& header);

} // namespace gr::ptcm::burst
