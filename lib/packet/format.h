// The burst formats, as both ends need them. docs/burst-format.md specifies them.
#pragma once

#include "dsp/pulse_shaper.h"
#include "receiver/preamble.h"

#include <gnuradio/ptcm/packet.h>

#include <optional>

namespace gr::ptcm::burst {

struct Header {
    CatalogueKey scheme;
    std::size_t bytes;
    std::uint32_t sequence; //!< format 2 sends it with the payload
};

//! Lengths are in symbols.
struct Format {
    //! Throws std::invalid_argument if there is no such version.
    static const Format& of(int version);

    //! The scrambled bits for header_scheme, without its tail.
    Bits header_bits(const Header& header) const;

    //! None if the check fails, or the version or the scheme is unknown.
    std::optional<Header> parse_header(const Bits& bits) const;

    //! The scrambled bits for the header's scheme, without its tail.
    Bits payload_bits(const Header& header, const Bytes& data) const;

    //! The payload's bytes, descrambled: bit i of \p bits is in byte i / 8, top bit first.
    Bytes payload_bytes(const Header& header, const Bits& bits) const;
    bool is_good(const Header& header, const Bytes& payload) const;

    //! Sets the data and the sequence number.
    void unpack(const Header& header, const Bytes& payload, Packet& packet) const;

    //! With the tail.
    int payload_symbols(const Header& header) const;

    int version;
    Pulse pulse;
    Preamble preamble;
    Scheme header_scheme;
    int header_length;
    int guard_length;    //!< of the silence after the last pulse
    int shortest_length; //!< more silence makes it up, so that a burst can be detected by itself
};

} // namespace gr::ptcm::burst
