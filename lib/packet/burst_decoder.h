// Decodes the header and the payload of an acquired burst, as its samples come in.
#pragma once

#include "packet/format.h"
#include "receiver/tracking_decoder.h"

#include <map>

namespace gr::ptcm {

//! The state layouts, which are made once per scheme and take each burst's taps.
class Trellises {
public:
    explicit Trellises(std::optional<int> max_states);

    const Trellis& header() const { return d_header; }
    const Trellis& payload(CatalogueKey key);

private:
    std::optional<int> d_max_states;
    Trellis d_header;
    std::map<CatalogueKey, Trellis> d_payloads;
};

class BurstDecoder {
public:
    BurstDecoder(const Acquisition& acquisition, Trellises& trellises);

    //! The end of the samples that the next step() reads. It lies within the burst's own silence.
    std::int64_t samples_needed() const;

    //! Says whether the burst is over: decoded, without a valid header, or its signal gone.
    bool step(const SampleView& samples);

    //! Once it is over. None without a header. The offset is in samples at two per symbol.
    std::optional<Packet> packet() const;

    //! The sample of the last symbol, once the header is known.
    std::int64_t last_sample() const;

private:
    Trellises& d_trellises;
    TrackingDecoder d_decoder;
    std::int64_t d_first_sample;
    std::optional<burst::Header> d_header;
    int d_symbols = burst::payload_start; // as far as known
    LinkMeter d_header_meter;
};

} // namespace gr::ptcm
