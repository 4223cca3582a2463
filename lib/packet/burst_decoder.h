/*
 * Decodes the header and the payload of an acquired burst, as its samples come in.
 *
 * The payload gets the least effort that passes its CRC:
 *  1. if the signal has a margin, the fewest states that it allows, and sparing updates of the
 * trackers;
 *  2. all states, and full tracking;
 *  3. the next-best paths;
 *  4. in format 2, steps 2 and 3 again, from the channel that they have learnt.
 */
#pragma once

#include "packet/trellises.h"
#include "receiver/tracking_decoder.h"

namespace gr::ptcm {

class BurstDecoder {
public:
    BurstDecoder(const burst::Format& format, const Acquisition& acquisition, Trellises& trellises);

    //! The end of the samples that the next step() reads. It lies within the burst's own silence.
    std::int64_t samples_needed() const;

    bool has_header() const { return d_header.has_value(); }

    //! Says whether the burst is over: decoded, without a valid header, or its signal gone.
    bool step(const SampleView& samples);

    /*!
     * Once it is over, if it has a header. It is the first of up to \p list_size paths that
     * passes the check, or else the best. The offset is in samples at two per symbol.
     */
    Packet packet(const SampleView& samples, int list_size) const;

    //! The sample after the last symbol, once the header is known.
    std::int64_t last_sample() const { return d_decoder->sample_of(d_symbols); }

private:
    enum class Outcome { good, near_miss, hopeless };

    void choose_effort();
    void begin_payload(const Trellis& states);
    double bearable_noise(const Trellises::Reduced& reduced, double margin) const;
    Bytes best_payload() const;
    Outcome repair(Bytes& payload, int list_size) const;
    bool decode_again(const SampleView& samples, Bytes& payload, int list_size) const;

    const burst::Format& d_format;
    Trellises& d_trellises;
    const Acquisition d_acquisition;
    std::unique_ptr<TrackingDecoder> d_decoder;
    std::unique_ptr<TrackingDecoder> d_after_header; // while the few states have their try
    const Trellises::Reduced* d_few_states = nullptr;
    std::int64_t d_first_sample;
    std::optional<burst::Header> d_header;
    int d_symbols = 0; // in all, once the header is known
    LinkMeter d_header_meter;
};

} // namespace gr::ptcm
