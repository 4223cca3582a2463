#include "packet/burst_decoder.h"

#include "code/rate_choice.h"
#include "dsp/pulse_shaper.h"
#include "receiver/trellis_choice.h"

#include <algorithm>

namespace gr::ptcm {
namespace {

// Symbols of the closing silence that are read. The front end needs the rest.
constexpr int silence_read = 52;

int tail_of(const Scheme& scheme)
{
    return scheme.tail_periods() * scheme.period_symbols();
}

} // namespace

Trellises::Trellises(std::optional<int> max_states)
    : d_max_states(max_states), d_header(receiver_states(burst::header_scheme(), std::nullopt))
{
    check_receiver_states(max_states);
}

const Trellis& Trellises::payload(CatalogueKey key)
{
    const auto known = d_payloads.find(key);
    return known != d_payloads.end()
               ? known->second
               : d_payloads.emplace(key, receiver_states(catalogue_scheme(key), d_max_states))
                     .first->second;
}

BurstDecoder::BurstDecoder(const Acquisition& acquisition, Trellises& trellises)
    : d_trellises(trellises),
      d_decoder(burst::preamble(), acquisition, TrackingDecoder::Pace::fast),
      d_first_sample(d_decoder.sample_of(-PulseShaper::pulse_reach))
{
    d_decoder.begin_frame(trellises.header(), burst::header_length, tail_of(burst::header_scheme()));
}

std::int64_t BurstDecoder::samples_needed() const
{
    // Even the shortest payload leaves room for all that the header's steps read.
    return d_header ? std::min(d_decoder.samples_needed(), last_sample() + 2 * silence_read)
                    : d_decoder.samples_needed();
}

std::int64_t BurstDecoder::last_sample() const
{
    return d_decoder.frame_end_sample();
}

bool BurstDecoder::step(const SampleView& samples)
{
    d_decoder.step(samples);
    if (!d_decoder.frame_is_done())
        return d_header && d_decoder.longest_silence() > 0;
    if (d_header || !(d_header = burst::parse_header(d_decoder.bits())))
        return true;

    d_header_meter = d_decoder.meter();
    const Trellis& states = d_trellises.payload(d_header->scheme);
    d_symbols += burst::payload_symbols(*d_header);
    d_decoder.begin_frame(states, d_symbols - burst::payload_start, tail_of(states.scheme()));
    return false;
}

std::optional<Packet> BurstDecoder::packet() const
{
    if (!d_header)
        return std::nullopt;
    Packet packet{};
    Bits bits = d_decoder.bits();
    bits.resize(catalogue_scheme(d_header->scheme).bits_in(d_symbols - burst::payload_start));
    packet.good = burst::parse_payload(*d_header, bits, packet.data);
    packet.scheme = d_header->scheme;
    packet.sequence = d_header->sequence;
    packet.offset = d_first_sample;
    packet.frequency_offset = d_decoder.mean_frequency() / (2 * M_PI);
    packet.clock_offset_ppm = d_decoder.clock_offset() * 1e6;
    packet.channel = d_decoder.channel();
    packet.taps = d_decoder.taps();

    // Wrong decisions fit the noise too, so a failed payload can look better than it was.
    const LinkMeter& payload = d_decoder.meter();
    const LinkMeter& meter =
        payload.is_empty() || (!packet.good && payload.snr_db() > d_header_meter.snr_db())
            ? d_header_meter
            : payload;
    packet.snr_db = meter.snr_db();
    packet.interference_db = (payload.is_empty() ? meter : payload).interference_db();
    packet.suggested_rate = highest_rate(packet.scheme, meter.worst_equalized_snr_db(), packet.good);
    return packet;
}

} // namespace gr::ptcm
