#include "decoding/sync_decoder.h"

#include "support/require.h"

#include <algorithm>

namespace gr::ptcm {

SyncDecoder::SyncDecoder(const Trellis& trellis, std::optional<int> depth, bool unknown_start,
                         bool find_phase, int max_latency)
    : d_decoder(trellis, depth, unknown_start, max_latency)
{
    require(!find_phase || max_latency == 0,
            "max_latency does not go with find_phase, which must notice a slip as it happens");
    if (find_phase)
        d_finder.emplace(trellis);
}

void SyncDecoder::decode(const Complex* samples, std::size_t count, Bits& bits)
{
    if (!d_finder)
        return feed(samples, count, bits);
    for (const Complex* end = samples + count; samples != end;) {
        const std::size_t taken =
            std::min<std::size_t>(end - samples, d_finder->window() - d_window.size());
        d_window.insert(d_window.end(), samples, samples + taken);
        samples += taken;
        if (d_window.size() == d_finder->window())
            feed_window(bits);
    }
}

void SyncDecoder::feed(const Complex* samples, std::size_t count, Bits& bits)
{
    d_decoder.decode(samples, count, bits);
    d_fed += count;
}

void SyncDecoder::feed_window(Bits& bits)
{
    if (d_window.empty())
        return;
    const std::size_t expected = (period() - run_length() % period()) % period();
    const std::optional<std::size_t> found =
        d_finder->inspect(d_decoder.trellis(), d_window, expected);
    const std::size_t start = found.value_or(0);
    if (found) {
        feed(d_window.data(), start, bits);
        restart_decoder(bits);
        d_found.push_back(d_runs.back().first_bit);
    }
    const double cost_before = d_decoder.cost();
    feed(d_window.data() + start, d_window.size() - start, bits);
    d_finder->monitor((d_decoder.cost() - cost_before) / (d_window.size() - start));
    d_window.clear();
}

void SyncDecoder::flush(Bits& bits)
{
    feed_window(bits);
    d_decoder.flush(bits);
    begin_run(run_length());
    if (d_finder)
        d_finder->forget();
}

void SyncDecoder::restart(Bits& bits)
{
    feed_window(bits);
    restart_decoder(bits);
    if (d_finder)
        d_finder->trust();
}

void SyncDecoder::restart_decoder(Bits& bits)
{
    d_decoder.restart(bits);
    begin_run(run_length() - run_length() % period());
}

void SyncDecoder::begin_run(std::uint64_t symbols_decoded)
{
    const Run run{d_fed,
                  d_runs.back().first_bit + d_decoder.trellis().scheme().bits_in(symbols_decoded)};
    if (run.first_bit == d_runs.back().first_bit)
        d_runs.pop_back();
    d_runs.push_back(run);
}

int SyncDecoder::latency() const
{
    return d_decoder.latency() + (d_finder ? static_cast<int>(d_finder->window()) - 1 : 0);
}

std::uint64_t SyncDecoder::bit_of(std::uint64_t sample) const
{
    const auto next = std::upper_bound(
        d_runs.begin(), d_runs.end(), sample,
        [](std::uint64_t index, const Run& run) { return index < run.first_sample; });
    if (next == d_runs.begin())
        return next->first_bit;

    const Scheme& scheme = d_decoder.trellis().scheme();
    const std::uint64_t symbol = sample - next[-1].first_sample;
    const std::uint64_t bit =
        next[-1].first_bit + std::min(scheme.bits_in(symbol), scheme.bits_in(symbol + 1) - 1);
    return next == d_runs.end() ? bit : std::min(bit, next->first_bit);
}

void SyncDecoder::forget_before(std::uint64_t bit)
{
    while (d_runs.size() > 1 && d_runs[1].first_bit <= bit)
        d_runs.pop_front();
}

} // namespace gr::ptcm
