#include "packet/burst_decoder.h"

#include "code/rate_choice.h"
#include "decoding/list_decoder.h"
#include "receiver/front_end.h"

#include <algorithm>

namespace gr::ptcm {
namespace {

// With more error events than this to be expected, a list of any usual size misses the right path.
constexpr double most_errors = 6;

// A margin is d^2 |h[0]|^2 / N0, and an error event has the chance Q(sqrt(margin / 2)). With the
// first of these, most packets get through. The second allows for the scatter of measured noise.
constexpr double ample_margin = 48, least_margin = 32;

int tail_of(const Scheme& scheme)
{
    return scheme.tail_periods() * scheme.period_symbols();
}

} // namespace

BurstDecoder::BurstDecoder(const burst::Format& format, const Acquisition& acquisition,
                           Trellises& trellises)
    : d_format(format),
      d_trellises(trellises),
      d_acquisition(acquisition),
      d_decoder(std::make_unique<TrackingDecoder>(format.preamble, acquisition,
                                                  TrackingDecoder::Pace::fast)),
      d_first_sample(d_decoder->sample_of(-format.pulse.reach))
{
    d_decoder->begin_frame(trellises.header(format), format.header_length,
                           tail_of(format.header_scheme));
}

std::int64_t BurstDecoder::samples_needed() const
{
    // Even the shortest burst has all that the header's steps read.
    const int silence = d_format.pulse.reach + d_format.guard_length - FrontEnd::look_ahead - 2;
    return d_header ? std::min(d_decoder->samples_needed(), last_sample() + 2 * silence)
                    : d_decoder->samples_needed();
}

bool BurstDecoder::step(const SampleView& samples)
{
    if (d_decoder->frame_end() < d_symbols) {
        choose_effort();
        return false;
    }
    d_decoder->step(samples);
    const bool is_done = d_decoder->frame_is_done();
    if (d_after_header) {
        const bool goes_well = is_done ? d_format.is_good(*d_header, best_payload())
                                       : d_decoder->least_output_noise() <
                                                 bearable_noise(*d_few_states, least_margin) &&
                                             d_decoder->longest_silence() == 0;
        if (goes_well)
            return is_done;
        d_decoder = std::move(d_after_header);
        begin_payload(d_trellises.payload(d_header->scheme).usual);
        return false;
    }
    if (!is_done)
        return d_header && d_decoder->longest_silence() > 0;
    if (d_header || !(d_header = d_format.parse_header(d_decoder->bits())))
        return true;

    d_header_meter = d_decoder->meter();
    d_symbols = d_decoder->frame_end() + d_format.payload_symbols(*d_header);
    return false;
}

void BurstDecoder::choose_effort()
{
    const Trellises::Payload& choice = d_trellises.payload(d_header->scheme);
    for (const Trellises::Reduced& reduced : choice.smaller) {
        if (const double limit = bearable_noise(reduced, ample_margin);
            d_decoder->least_output_noise() < limit) {
            d_few_states = &reduced;
            d_after_header = std::make_unique<TrackingDecoder>(*d_decoder);
            d_decoder->hurry(d_decoder->output_noise() < limit);
            break;
        }
    }
    begin_payload(d_few_states ? d_few_states->states : choice.usual);
}

void BurstDecoder::begin_payload(const Trellis& states)
{
    d_decoder->begin_frame(states, d_format.payload_symbols(*d_header), tail_of(states.scheme()));
}

double BurstDecoder::bearable_noise(const Trellises::Reduced& reduced, double margin) const
{
    return reduced.free_distance_squared * std::norm(d_decoder->taps()[0]) / margin;
}

Bytes BurstDecoder::best_payload() const
{
    Bits bits = d_decoder->bits();
    bits.resize(catalogue_scheme(d_header->scheme).bits_in(d_format.payload_symbols(*d_header)));
    return d_format.payload_bytes(*d_header, bits);
}

BurstDecoder::Outcome BurstDecoder::repair(Bytes& payload, int list_size) const
{
    if (d_format.is_good(*d_header, payload))
        return Outcome::good;
    std::optional<Lattice> lattice =
        list_size > 1 && d_decoder->frame_is_done() ? d_decoder->lattice() : std::nullopt;
    if (!lattice)
        return Outcome::hopeless;
    ListDecoder list(std::move(*lattice), list_size);
    if (list.expected_errors(d_decoder->output_noise()) > most_errors)
        return Outcome::hopeless;

    const Bytes best = d_format.payload_bytes(*d_header, list.best());
    Bytes candidate = best;
    while (!d_format.is_good(*d_header, candidate)) {
        const std::vector<std::uint32_t>* flips = list.next();
        if (!flips)
            return Outcome::near_miss;
        candidate = best;
        for (std::uint32_t bit : *flips)
            if (bit / 8 < candidate.size())
                candidate[bit / 8] ^= 0x80 >> bit % 8;
    }
    payload = std::move(candidate);
    return Outcome::good;
}

// The short preamble of format 2 leaves the payload's start a rough channel, and no clock offset.
bool BurstDecoder::decode_again(const SampleView& samples, Bytes& payload, int list_size) const
{
    const std::optional<Acquisition> better = d_decoder->hindsight(d_acquisition);
    if (!better)
        return false;
    BurstDecoder again(d_format, *better, d_trellises);
    while (!again.step(samples)) {
    }
    if (!again.d_header)
        return false;
    Bytes bytes = again.best_payload();
    if (bytes.size() != payload.size() || again.repair(bytes, list_size) != Outcome::good ||
        !d_format.is_good(*d_header, bytes))
        return false;
    payload = std::move(bytes);
    return true;
}

Packet BurstDecoder::packet(const SampleView& samples, int list_size) const
{
    Bytes bytes = best_payload();
    const Outcome outcome = repair(bytes, list_size);

    Packet packet{};
    packet.good =
        outcome == Outcome::good || (outcome == Outcome::near_miss && d_format.version > 1 &&
                                     decode_again(samples, bytes, list_size));
    d_format.unpack(*d_header, bytes, packet);
    packet.scheme = d_header->scheme;
    packet.burst_format = d_format.version;
    packet.offset = d_first_sample;
    packet.frequency_offset = d_decoder->mean_frequency() / (2 * M_PI);
    packet.clock_offset_ppm = d_decoder->clock_offset() * 1e6;
    packet.channel = d_decoder->channel();
    packet.taps = d_decoder->taps();

    // Wrong decisions fit the noise too, so a failed payload can look better than it was.
    const LinkMeter& payload = d_decoder->meter();
    const LinkMeter& meter = payload.is_empty() || (!packet.good && !d_header_meter.is_empty() &&
                                                    payload.snr_db() > d_header_meter.snr_db())
                                 ? d_header_meter
                                 : payload;
    packet.snr_db = meter.snr_db();
    packet.interference_db = (payload.is_empty() ? meter : payload).interference_db();
    packet.suggested_rate =
        highest_rate(packet.scheme, meter.worst_equalized_snr_db(), packet.good);
    return packet;
}

} // namespace gr::ptcm
