#include "receiver/tracking_decoder.h"

#include "support/bit_math.h"

#include <numeric>
#include <utility>

namespace gr::ptcm {
namespace {

constexpr int block = ChannelTracker::block_symbols;

// The best survivor's newest symbols are too often wrong to track on.
constexpr int unsettled_symbols = 3;

// At the hasty pace, the channel tracker takes one block in so many.
constexpr int hasty_blocks = 4;

// The echoes of what came before the preamble have died away by this symbol.
constexpr int first_symbol = 32;

// An error of this share of the constellation's least squared distance costs a code about 0.1 dB.
constexpr double harmless_error = 1.0 / 350;

// A stretch whose power is this near the noise's, and this far from the signal's, is silence.
constexpr int silence_symbols = 32;
constexpr double silence_over_noise = 1.5, silence_of_signal = 0.03, silence_of_all = 0.25;

double least_distance_squared(const std::vector<Complex>& points)
{
    float least = 4;
    for (std::size_t i = 1; i < points.size(); ++i)
        for (std::size_t j = 0; j < i; ++j)
            least = std::min(least, std::norm(points[i] - points[j]));
    return least;
}

double mean_of(const std::vector<double>& values, int first, int end)
{
    return std::accumulate(&values[first], &values[first] + (end - first), 0.0) / (end - first);
}

double energy_of(const Polyphase& signal, int first, int end)
{
    double energy = 0;
    for (const std::vector<Complex>& part : signal)
        energy += inner_product(&part[first], &part[first], end - first).real();
    return energy;
}

} // namespace

TrackingDecoder::TrackingDecoder(const Preamble& preamble, const Acquisition& acquisition,
                                 Pace pace)
    : d_corrector(acquisition.corrector),
      d_channel(preamble, acquisition),
      d_phase(acquisition.frequency, acquisition.noise / Corrector::noise_bandwidth()),
      d_acquired_frequency(acquisition.frequency),
      d_pace(pace),
      d_preamble_length(preamble.length()),
      d_listened_to(preamble.length()),
      d_symbols(preamble.symbols()),
      d_next(first_symbol),
      d_phase_measured(first_symbol),
      d_blocks_tracked(1),
      d_frame_first(preamble.length()),
      d_frame_end(preamble.length())
{
}

void TrackingDecoder::extend(int symbols)
{
    d_frame_first = d_frame_end;
    d_frame_end += symbols;
    const std::size_t room = d_frame_end + Shortener::max_reach + block + signal_padding;
    for (std::vector<Complex>* row : {&d_symbols, &d_outputs, &d_received[0], &d_received[1]})
        row->resize(room);
    d_applied_phases.resize(room);
    d_settled_phases.resize(room);
    d_longest_silence = 0;
    d_meter = {};
}

void TrackingDecoder::begin_known(const std::vector<Complex>& symbols)
{
    extend(int(symbols.size()));
    std::copy(symbols.begin(), symbols.end(), &d_symbols[d_frame_first]);
    d_known_first = std::exchange(d_frame_first, d_frame_end);
}

void TrackingDecoder::forget_the_past()
{
    // The oldest that is still read is a channel's length before the next block to be tracked.
    const int blocks = std::max(0, d_blocks_tracked - 1), count = blocks * block;
    if (count == 0)
        return;
    for (std::vector<Complex>* row : {&d_symbols, &d_outputs, &d_received[0], &d_received[1]})
        row->erase(row->begin(), row->begin() + count);
    for (std::vector<double>* row : {&d_applied_phases, &d_settled_phases})
        row->erase(row->begin(), row->begin() + count);
    d_blocks.erase(d_blocks.begin(), d_blocks.begin() + blocks);
    for (Block& kept : d_blocks)
        kept.correction.first -= count, kept.correction.end -= count;
    for (int* place :
         {&d_corrected, &d_listened_to, &d_next, &d_phase_measured, &d_frame_first, &d_frame_end})
        *place -= count;
    d_blocks_tracked -= blocks;
    d_preamble_length = 0;
    d_corrector.origin += 2 * count;
    d_corrector.moved += 2 * count;
    d_channel.rebase(count);
    d_phase.rebase(count);
}

void TrackingDecoder::begin_frame(const Trellis& states, int symbols, int tail,
                                  std::optional<int> depth)
{
    extend(symbols);
    d_tail = tail;
    d_stretches.clear();
    d_frame_samples.clear();
    d_viterbi.reset();
    d_tolerance = harmless_error * least_distance_squared(states.scheme().points());
    if (d_keeps_equalizer)
        d_stretches.push_back({0, states.with_taps(taps())});
    else
        design(states, d_channel.channel_at(std::max(d_next, d_preamble_length) + main_tap));
    d_viterbi.emplace(trellis().tables(), selected_kernel(), depth.value_or(states.default_depth()),
                      Viterbi::Kind::new_stream);
    d_remodulator.emplace(trellis().scheme());
    d_bits.clear();
}

void TrackingDecoder::design(const Trellis& states, const ChannelResponse& channel)
{
    // Taps that are far below what the scheme can bear would only cost time.
    const double noise = std::max(d_channel.noise() / Corrector::noise_bandwidth(),
                                  4 * d_tolerance * channel.energy());
    d_shortener.emplace(channel, noise);
    d_designed_for = channel;
    d_gain = 1;
    d_stretches.push_back({int(d_frame_samples.size()), states.with_taps(d_shortener->taps())});
    if (d_viterbi)
        d_viterbi->adopt(trellis().tables());
}

// A change of gain needs no new equalizer, and nor does any change that is lost in the noise.
void TrackingDecoder::follow_channel()
{
    const ChannelResponse channel = d_channel.channel_at(d_next + main_tap + step_symbols);
    const double energy = channel.energy();
    if (!(energy > 1e-6 && energy < 1e6)) {
        d_longest_silence = INT32_MAX; // nothing is left to track
        return;
    }
    const double old_energy = d_designed_for.energy();
    d_gain = d_designed_for.inner(channel) / float(old_energy);
    const double change = energy - std::norm(d_gain) * old_energy;
    if (change > std::min(0.1 * energy, std::max(d_tolerance * energy, 0.08 * d_channel.noise())))
        design(trellis(), channel);
}

int TrackingDecoder::step_length() const
{
    return d_pace == Pace::hasty ? block : step_symbols;
}

int TrackingDecoder::step_end() const
{
    if (d_next < d_frame_first)
        return std::min(d_next + step_symbols, d_frame_first);
    const int tail_first = d_frame_end - d_tail;
    return d_next < tail_first ? std::min(d_next + step_length(), tail_first) : d_frame_end;
}

std::int64_t TrackingDecoder::sample_of(int symbol) const
{
    const int place = symbol + main_tap;
    return d_corrector.origin + 2 * place + std::llround(d_channel.delay_at(place));
}

int TrackingDecoder::places_needed() const
{
    const int end = std::max(step_end() + std::max(d_shortener->reach(), main_tap), d_corrected);
    return d_pace == Pace::prompt ? end : ceil_div(end, block) * block;
}

double TrackingDecoder::delay_for(int index) const
{
    if (index < int(d_blocks.size()))
        return d_blocks[index].correction.delay;
    return index * block < d_preamble_length ? 0 : d_channel.delay_at((index + 0.5) * block);
}

std::int64_t TrackingDecoder::samples_needed() const
{
    const int end = places_needed();
    return d_corrector.samples_needed(delay_for((end - 1) / block), end);
}

double TrackingDecoder::oscillator_phase(double place) const
{
    const std::size_t index = std::min<std::size_t>(place / block, d_blocks.size() - 1);
    return d_blocks[index].correction.phase_at(place);
}

void TrackingDecoder::correct_until(const SampleView& samples, int end)
{
    while (d_corrected < end) {
        if (const int first = d_corrected; first % block == 0) {
            const int middle = first + block / 2;
            d_blocks.push_back(
                {{first, first + block, delay_for(first / block),
                  first == 0 ? 0 : oscillator_phase(first),
                  first < d_preamble_length ? d_acquired_frequency : d_phase.frequency_at(middle),
                  d_channel.tones_at(middle)},
                 0});
        }
        auto& [correction, outside] = d_blocks.back();
        const int first = std::exchange(d_corrected, std::min(end, correction.end));
        outside += d_corrector.correct(samples, correction, first, d_corrected, d_received);
        outside -= energy_of(d_received, first, d_corrected);
        for (std::size_t i = 0; i < correction.tones.size(); ++i)
            if (d_corrector.tone_frequencies[i] != 0)
                outside += 2 * (d_corrected - first) * std::norm(correction.tones[i]);
    }
}

void TrackingDecoder::listen_for_silence()
{
    const double noise = d_channel.noise(),
                 signal = std::norm(d_gain) * d_designed_for.energy() / 2;
    const double limit = std::min(silence_over_noise * noise + silence_of_signal * signal,
                                  silence_of_all * (signal + noise));
    while (d_listened_to + step_symbols <= d_corrected) {
        d_listened_to += step_symbols;
        const double energy = energy_of(d_received, d_listened_to - silence_symbols, d_listened_to);
        d_silence = energy < 2 * silence_symbols * limit
                        ? std::max(silence_symbols, d_silence + step_symbols)
                        : 0;
        if (d_listened_to <= d_frame_end)
            d_longest_silence = std::max(d_longest_silence, d_silence);
    }
}

void TrackingDecoder::equalize(int end)
{
    const double time = (d_next + end) / 2.0 + main_tap;
    const double phase = d_phase.phase_at(time) - oscillator_phase(time);
    d_shortener->filter(d_received, d_next, end, &d_outputs[d_next]);
    const Complex turn = Complex(std::polar(1.0, -phase)) / d_gain;
    for (int k = d_next; k < end; ++k) {
        d_outputs[k] *= turn;
        d_applied_phases[k] = phase;
    }
}

void TrackingDecoder::decode(int end)
{
    // The decoder expects silence before a frame, so the echo of earlier symbols goes.
    d_frame_samples.insert(d_frame_samples.end(), &d_outputs[d_next], &d_outputs[end]);
    const int length = int(taps().size());
    for (int k = d_next; k < std::min(end, d_frame_first + length); ++k)
        for (int lag = k - d_frame_first + 1; lag < length; ++lag)
            d_frame_samples[k - d_frame_first] -= taps()[lag] * d_symbols[k - lag];

    const std::size_t decided = d_bits.size();
    const Tables& tables = trellis().tables();
    const int tail = d_next < d_frame_end - d_tail ? 0 : end - d_next;
    const Complex* samples = &d_frame_samples[d_next - d_frame_first];
    d_viterbi->advance(tables, samples, end - d_next - tail, d_bits);
    if (end == d_frame_end)
        d_viterbi->finish(tables, samples, tail, d_bits);

    d_recent_bits.assign(d_bits.begin() + decided, d_bits.end());
    d_viterbi->peek(d_recent_bits);
    d_remodulator->revise(decided, d_recent_bits, d_viterbi->traced_symbols(),
                          &d_symbols[d_frame_first]);
}

void TrackingDecoder::track(int end)
{
    if (const int first = d_phase_measured, count = end - first; count >= step_symbols / 2) {
        d_scratch.resize(count + signal_padding);
        convolve(taps(), &d_symbols[first], d_scratch.data(), count);
        const double time = (first + end) / 2.0 + main_tap, oscillator = oscillator_phase(time);
        d_phase.update(time, oscillator + mean_of(d_applied_phases, first, end), &d_outputs[first],
                       d_scratch.data(), count);
        std::fill_n(&d_settled_phases[first], count, d_phase.phase_at(time) - oscillator);
        d_phase_measured = end;
    }

    for (; (d_blocks_tracked + 1) * block <= end; ++d_blocks_tracked) {
        if (d_pace == Pace::hasty && d_blocks_tracked % hasty_blocks != 0)
            continue;
        const auto& [correction, outside] = d_blocks[d_blocks_tracked];
        ChannelTracker::Turns turns;
        for (int quarter = 0; quarter < 4; ++quarter) {
            const int first = correction.first - main_tap + quarter * block / 4;
            turns[quarter] = std::polar(1.0, mean_of(d_settled_phases, first, first + block / 4));
        }
        d_meter.add(d_channel.update(d_corrector, correction, d_received, turns, d_symbols.data()),
                    outside / (2 * block), std::norm(taps()[0]));
    }
}

void TrackingDecoder::step(const SampleView& samples)
{
    const int end = step_end();
    correct_until(samples, places_needed());
    listen_for_silence();
    equalize(end);

    int known = end;
    if (d_next >= d_frame_first) {
        decode(end);
        if (end < d_frame_end)
            known = d_frame_first + int(d_viterbi->traced_symbols()) - unsettled_symbols;
    }
    d_next = end;
    track(known);
    const int between_looks = d_pace == Pace::hasty ? hasty_blocks * block : 2 * step_symbols;
    if (!frame_is_done() && (d_frame_first - d_next) % between_looks == 0)
        follow_channel();
}

std::optional<Lattice> TrackingDecoder::lattice() const
{
    if (Lattice::nodes(trellis(), d_frame_samples.size()) > Lattice::max_nodes)
        return std::nullopt;
    return Lattice(d_stretches, d_frame_samples.data(), d_frame_samples.size(), d_tail);
}

std::optional<Acquisition> TrackingDecoder::hindsight(Acquisition first) const
{
    const ChannelResponse learnt = d_channel.channel_at(d_blocks_tracked * block);
    const double change =
        first.channel.energy() - std::norm(learnt.inner(first.channel)) / learnt.energy();
    if (!(change < 4 * channel_length * first.tap_variance * first.noise))
        return std::nullopt;
    first.channel = learnt;
    first.tap_variance = std::min(first.tap_variance, 1.0 / d_next);
    first.clock_offset = clock_offset();
    return first;
}

double TrackingDecoder::least_output_noise() const
{
    return d_channel.noise() / Corrector::noise_bandwidth() /
           (std::norm(d_gain) * d_designed_for.energy());
}

Bits TrackingDecoder::bits_before(std::int64_t sample) const
{
    Bits bits = d_bits;
    d_viterbi->peek(bits);
    const std::int64_t symbols = std::max<std::int64_t>(0, sample - sample_of(d_frame_first)) / 2;
    bits.resize(std::min<std::size_t>(bits.size(), trellis().scheme().bits_in(symbols)));
    return bits;
}

Complex TrackingDecoder::gain_on_known_symbols() const
{
    const int count = known_symbols_done();
    std::vector<Complex> expected(count + signal_padding);
    convolve(taps(), &d_symbols[d_known_first], expected.data(), count);
    return inner_product(expected.data(), &d_outputs[d_known_first], count) /
           inner_product(expected.data(), expected.data(), count).real();
}

double TrackingDecoder::mean_frequency() const
{
    const double first = d_preamble_length / 2 + main_tap, last = d_phase_measured + main_tap;
    const double first_phase = oscillator_phase(first) + d_settled_phases[d_preamble_length / 2];
    return (d_phase.phase_at(last) - first_phase) / (last - first);
}

std::vector<Complex> TrackingDecoder::channel() const
{
    const ChannelResponse response = d_channel.channel_at(d_blocks_tracked * block);
    const double faint = 0.002 * response.energy();
    int first = 2 * (main_tap - 12), end = 2 * (main_tap + 12);
    for (int n = 0; n < 2 * channel_length; ++n)
        if (std::norm(response[n]) > faint)
            first = std::min(first, n / 2 * 2), end = std::max(end, n / 2 * 2 + 2);
    std::vector<Complex> taps;
    for (int n = first; n < end; ++n)
        taps.push_back(response[n] / d_corrector.gain);
    return taps;
}

} // namespace gr::ptcm
