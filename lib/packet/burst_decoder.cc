#include "packet/burst_decoder.h"

#include "code/label_encoder.h"
#include "support/require.h"
#include "dsp/vector_math.h"
#include "decoding/viterbi.h"
#include "dsp/pulses.h"

#include <algorithm>

namespace gr::ptcm {
namespace {

constexpr int block = Corrector::block_symbols;
constexpr int usual_states = 32;
constexpr int max_receiver_states = 4096;

// Samples that a clock offset may have added by the end of the longest burst.
constexpr int drift_allowance = 8;

Trellis states_for(const Scheme& scheme, std::optional<int> max_states)
{
    const std::vector<int> code_states = Trellis(scheme, {1}).states();
    const int limit = max_states.value_or(
        std::max(usual_states, *std::max_element(code_states.begin(), code_states.end())));
    // The states may cover a few taps of the channel. Per-survivor feedback takes the rest.
    const std::vector<Complex> taps(4, 1);
    return Trellis(scheme, taps, Trellis::reduction_for(scheme, taps, limit));
}

} // namespace

Trellises::Trellises(std::optional<int> max_states)
    : d_max_states(max_states), d_header(states_for(burst::header_scheme(), usual_states))
{
    if (max_states)
        require(*max_states >= 1 && *max_states <= max_receiver_states, "max_states must be 1 to ",
                max_receiver_states, ", not ", *max_states);
    selected_kernel(); // a bad PTCM_SIMD shows now, and not at the first burst
}

const Trellis& Trellises::payload(CatalogueKey key)
{
    const auto known = d_payloads.find(key);
    return known != d_payloads.end()
               ? known->second
               : d_payloads.emplace(key, states_for(catalogue_scheme(key), d_max_states))
                     .first->second;
}

BurstDecoder::BurstDecoder(Acquisition acquisition)
    : d_link(std::move(acquisition)), d_shortener(d_link.channel), d_symbols(preamble())
{
}

int BurstDecoder::end_symbol() const
{
    return burst::payload_start + (d_header ? burst::payload_symbols(*d_header) : 0);
}

std::int64_t BurstDecoder::samples_needed() const
{
    return d_link.corrector.origin + 2 * (end_symbol() + Shortener::look_ahead) +
           interpolator_reach + drift_allowance;
}

std::int64_t BurstDecoder::last_sample() const
{
    return d_link.corrector.origin + 2 * end_symbol() + channel_length;
}

void BurstDecoder::correct_until(const SampleView& samples, int end)
{
    for (; d_corrected < end; d_corrected = d_untracked.back().end) {
        d_untracked.push_back({d_corrected, std::min(d_corrected + block, end), d_link.tracker});
        d_link.corrector.correct(samples, d_link.tracker, d_corrected, d_untracked.back().end,
                                 d_received);
    }
}

void BurstDecoder::track_until(int end)
{
    for (; !d_untracked.empty() && d_untracked.front().end <= end; d_untracked.pop_front()) {
        const Stretch& stretch = d_untracked.front();
        predict(d_link.channel, d_symbols, stretch.first, stretch.end, d_expected);
        d_link.tracker.update(stretch.applied, d_received, d_expected, stretch.first, stretch.end);
    }
}

Bits BurstDecoder::decode_frame(const SampleView& samples, const Trellis& states, int first,
                                int end, bool track)
{
    const Trellis trellis = states.with_taps(d_shortener.taps());
    const Scheme& scheme = trellis.scheme();
    const int tail = scheme.tail_periods() * scheme.period_symbols();
    const int last_input = end + Shortener::look_ahead;
    d_symbols.resize(end + signal_padding);
    for (Polyphase* phases : {&d_received, &d_expected})
        for (std::vector<Complex>& part : *phases)
            part.resize(last_input + signal_padding);

    Viterbi viterbi(trellis.tables(), selected_kernel(), trellis.default_depth(),
                    Viterbi::Kind::new_stream);
    LabelEncoder encoder(scheme);
    Bits bits;
    std::vector<std::uint8_t> labels;
    std::size_t encoded_periods = 0;
    for (int start = first; start < end;) {
        const int stop = start < end - tail ? std::min(start + block, end - tail) : end;
        correct_until(samples, std::min(stop + block, last_input));
        std::vector<Complex> outputs = d_shortener.filter(d_received, start, stop);

        // The decoder expects silence before a frame, so the echo of the known symbols goes.
        const std::vector<Complex>& taps = d_shortener.taps();
        for (int k = start; k < stop && k - first < static_cast<int>(taps.size()); ++k)
            for (std::size_t lag = k - first + 1; lag < taps.size(); ++lag)
                outputs[k - start] -= taps[lag] * d_symbols[k - lag];

        if (start < end - tail)
            viterbi.advance(trellis.tables(), outputs.data(), outputs.size(), bits);
        else
            viterbi.finish(trellis.tables(), outputs.data(), outputs.size(), bits);
        start = stop;

        const std::size_t periods = bits.size() / scheme.period_bits() - encoded_periods;
        labels.resize(periods * scheme.period_symbols());
        encoder.encode(bits.data() + encoded_periods * scheme.period_bits(),
                       periods * scheme.period_bits(), periods, labels.data());
        map_labels(scheme, labels.data(), labels.size(),
                   &d_symbols[first + encoded_periods * scheme.period_symbols()]);
        encoded_periods += periods;
        if (track)
            track_until(first + encoded_periods * scheme.period_symbols());
    }
    return bits;
}

bool BurstDecoder::decode_header(const SampleView& samples, Trellises& trellises)
{
    d_header = burst::parse_header(
        decode_frame(samples, trellises.header(), preamble_length, burst::payload_start, false));

    // The header is training now. What was corrected beyond it is done again, knowing more.
    while (d_untracked.back().first >= burst::payload_start)
        d_untracked.pop_back();
    d_corrected = d_untracked.back().end = burst::payload_start;
    track_until(burst::payload_start);
    return has_header();
}

Packet BurstDecoder::decode_payload(const SampleView& samples, Trellises& trellises)
{
    const Bits bits = decode_frame(samples, trellises.payload(d_header->scheme),
                                   burst::payload_start, end_symbol(), true);

    Packet packet{};
    packet.good = burst::parse_payload(*d_header, bits, packet.data);
    packet.scheme = d_header->scheme;
    packet.sequence = d_header->sequence;
    packet.offset = d_link.corrector.origin + channel_length - 2 * burst::pulse_reach;
    packet.snr_db =
        10 * std::log10(d_link.channel.energy() / std::max(d_link.channel.noise, 1e-12));
    packet.frequency_offset = d_link.tracker.phase.slope() / (2 * M_PI);
    packet.clock_offset_ppm = d_link.tracker.delay.slope() / 2 * 1e6;
    for (int n = 0; n < 2 * channel_length; ++n)
        packet.channel.push_back(d_link.channel.taps[n % 2][n / 2] / d_link.corrector.gain);
    packet.taps = d_shortener.taps();
    return packet;
}

} // namespace gr::ptcm
