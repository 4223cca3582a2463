#include <gnuradio/ptcm/decoding.h>

#include "support/require.h"
#include "decoding/viterbi.h"

#include <gnuradio/ptcm/interruption.h>

#include <algorithm>

namespace gr::ptcm {
namespace {

constexpr int max_depth = 16384;

// A frame is traced back whole up to this many default depths. Survivors have long merged by
// then, so longer frames need no more working memory, and it stays in the cache.
constexpr std::size_t frame_depths = 8;

} // namespace

Bits decode_frame(const Trellis& trellis, const Complex* samples, std::size_t count,
                  bool terminated)
{
    return std::move(decode_frames(trellis, samples, 1, count, terminated)[0]);
}

std::vector<Bits> decode_frames(const Trellis& trellis, const Complex* samples, std::size_t frames,
                                std::size_t count, bool terminated)
{
    const Scheme& scheme = trellis.scheme();
    const Kernel& kernel = selected_kernel();
    std::vector<Bits> decoded(frames);
    if (count == 0)
        return decoded;

    const std::size_t period = scheme.period_symbols();
    const std::size_t tail = terminated ? scheme.tail_periods() * period : 0;
    require(!terminated || (count % period == 0 && count >= tail),
            "samples: a terminated frame is whole periods of ", period, " samples, with a tail of ",
            tail, ", but this one has ", count);

    const std::size_t depth =
        std::min<std::size_t>({count, frame_depths * trellis.default_depth(), max_depth});
    for (Bits& bits : decoded) {
        InterruptionCheck::poll();
        bits.reserve(scheme.bits_in(count));
        Viterbi viterbi(trellis.tables(), kernel, static_cast<int>(depth), Viterbi::Kind::frame);
        viterbi.advance(trellis.tables(), samples, count - tail, bits);
        viterbi.finish(trellis.tables(), samples + count - tail, tail, bits);
        bits.resize(scheme.bits_in(count - tail));
        samples += count;
    }
    return decoded;
}

StreamDecoder::StreamDecoder(Trellis trellis, std::optional<int> depth, bool unknown_start)
    : d_trellis(std::move(trellis)),
      d_kernel(&selected_kernel()),
      d_depth(depth.value_or(d_trellis.default_depth())),
      d_unknown_start(unknown_start)
{
    require(d_depth >= 1 && d_depth <= max_depth, "depth must be 1 to ", max_depth,
            " symbols, not ", d_depth);
    begin(unknown_start);
}

StreamDecoder::StreamDecoder(StreamDecoder&&) noexcept = default;

StreamDecoder::~StreamDecoder() = default;

void StreamDecoder::begin(bool unknown_start)
{
    if (d_viterbi)
        d_earlier_erasures += d_viterbi->erasures();
    d_partial_period.clear();
    const auto viterbi = [&](Viterbi::Kind kind) {
        return std::make_unique<Viterbi>(d_trellis.tables(), *d_kernel, d_depth, kind);
    };
    d_viterbi = viterbi(unknown_start ? Viterbi::Kind::running_stream : Viterbi::Kind::new_stream);
    // The states all stand for a running transmitter. It may also have only just begun.
    d_silent_start = unknown_start ? viterbi(Viterbi::Kind::new_stream) : nullptr;
}

void StreamDecoder::decode(const Complex* samples, std::size_t count, Bits& bits)
{
    // The decoder sees whole periods only, so that a restart can drop a period cut short.
    const std::size_t period = d_trellis.scheme().period_symbols();
    if (!d_partial_period.empty()) {
        const std::size_t taken = std::min(count, period - d_partial_period.size());
        d_partial_period.insert(d_partial_period.end(), samples, samples + taken);
        if (d_partial_period.size() < period)
            return;
        advance(d_partial_period.data(), period, bits);
        samples += taken;
        count -= taken;
    }
    const std::size_t whole = count - count % period;
    advance(samples, whole, bits);
    d_partial_period.assign(samples + whole, samples + count);
}

void StreamDecoder::advance(const Complex* samples, std::size_t count, Bits& bits)
{
    const Tables& tables = d_trellis.tables();
    if (d_silent_start) {
        // No bit is decided within the first `depth` symbols.
        const std::size_t both = std::min<std::size_t>(count, d_depth - d_viterbi->symbols());
        d_silent_start->advance(tables, samples, both, bits);
        d_viterbi->advance(tables, samples, both, bits);
        if (both == count)
            return;
        keep_better_start();
        samples += both;
        count -= both;
    }
    d_viterbi->advance(tables, samples, count, bits);
}

void StreamDecoder::keep_better_start()
{
    // Rounding errors must not settle a tie against the simpler explanation.
    const double allowance = 1e-4;
    if (d_silent_start &&
        d_silent_start->cost(d_trellis.tables()) <= d_viterbi->cost(d_trellis.tables()) + allowance)
        d_viterbi = std::move(d_silent_start);
    d_silent_start.reset();
}

void StreamDecoder::flush(Bits& bits)
{
    advance(d_partial_period.data(), d_partial_period.size(), bits);
    keep_better_start();
    d_viterbi->finish(d_trellis.tables(), nullptr, 0, bits);
    begin(d_unknown_start);
}

void StreamDecoder::restart(Bits& bits)
{
    Observations unused;
    for (const Complex& dropped : d_partial_period)
        d_earlier_erasures += unused.assign(&dropped, 1, d_trellis.tables().sample_scale);
    keep_better_start();
    d_viterbi->finish(d_trellis.tables(), nullptr, 0, bits);
    begin(true);
}

void StreamDecoder::set_taps(std::vector<Complex> taps)
{
    d_trellis = d_trellis.with_taps(std::move(taps));
    d_viterbi->adopt(d_trellis.tables());
    if (d_silent_start)
        d_silent_start->adopt(d_trellis.tables());
}

int StreamDecoder::latency() const
{
    return d_viterbi->latency() + d_trellis.scheme().period_symbols() - 1;
}

std::uint64_t StreamDecoder::erasures() const
{
    return d_earlier_erasures + d_viterbi->erasures();
}

double StreamDecoder::cost() const
{
    const double cost = d_viterbi->cost(d_trellis.tables());
    return d_silent_start ? std::min(cost, d_silent_start->cost(d_trellis.tables())) : cost;
}

} // namespace gr::ptcm
