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

    const Trellis& header(const burst::Format& format) const
    {
        return d_headers[format.version - 1];
    }
    const Trellis& payload(CatalogueKey key);

private:
    std::optional<int> d_max_states;
    std::vector<Trellis> d_headers;
    std::map<CatalogueKey, Trellis> d_payloads;
};

class BurstDecoder {
public:
    BurstDecoder(const burst::Format& format, const Acquisition& acquisition, Trellises& trellises);

    //! The end of the samples that the next step() reads. It lies within the burst's own silence.
    std::int64_t samples_needed() const;

    //! Says whether the burst is over: decoded, without a valid header, or its signal gone.
    bool step(const SampleView& samples);

    /*!
     * Once it is over. None without a header. It is the first of up to \p list_size paths that
     * passes the check, or else the best. The offset is in samples at two per symbol.
     */
    std::optional<Packet> packet(const SampleView& samples, int list_size) const;

    //! The sample after the last symbol, once the header is known.
    std::int64_t last_sample() const { return d_decoder.frame_end_sample(); }

private:
    enum class Outcome { good, near_miss, hopeless };

    Bytes best_payload() const;
    Outcome repair(Bytes& payload, int list_size) const;
    bool decode_again(const SampleView& samples, Bytes& payload, int list_size) const;

    const burst::Format& d_format;
    Trellises& d_trellises;
    const Acquisition d_acquisition;
    TrackingDecoder d_decoder;
    std::int64_t d_first_sample;
    std::optional<burst::Header> d_header;
    LinkMeter d_header_meter;
};

} // namespace gr::ptcm
