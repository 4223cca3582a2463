#include <gnuradio/ptcm/packet.h>

#include "dsp/pulse_shaper.h"
#include "packet/format.h"
#include "support/require.h"

#include <cmath>
#include <utility>

namespace gr::ptcm {
namespace {

void append(std::vector<Complex>& symbols, const Scheme& scheme, const Bits& bits)
{
    const std::vector<Complex> more = scheme.modulate(bits.data(), bits.size(), true);
    symbols.insert(symbols.end(), more.begin(), more.end());
}

} // namespace

std::vector<Complex> modulate_packet(const Bytes& data, CatalogueKey scheme, std::uint32_t sequence,
                                     double samples_per_symbol, int burst_format)
{
    const burst::Format& format = burst::Format::of(burst_format);
    require(!data.empty() && data.size() <= max_packet_bytes, "data must be 1 to ",
            max_packet_bytes, " bytes, not ", data.size());
    const burst::Header header{scheme, data.size(), sequence};
    std::vector<Complex> symbols = format.preamble.symbols();
    append(symbols, format.header_scheme, format.header_bits(header));
    append(symbols, catalogue_scheme(scheme), format.payload_bits(header, data));

    // Designing the filter can take longer than making a burst.
    thread_local std::pair<int, double> designed_for;
    thread_local std::optional<PulseShaper> shaper;
    if (std::exchange(designed_for, {}) != std::pair(burst_format, samples_per_symbol))
        shaper.emplace(format.pulse, samples_per_symbol);

    const std::size_t length = std::max<std::size_t>(
        symbols.size() + 2 * format.pulse.reach + format.guard_length, format.shortest_length);
    const auto count = std::size_t(std::ceil(length * samples_per_symbol));
    std::vector<Complex> samples;
    samples.reserve(count);
    shaper->process(symbols.data(), symbols.size(), samples);
    shaper->flush(samples);
    samples.resize(count);
    designed_for = {burst_format, samples_per_symbol};
    return samples;
}

} // namespace gr::ptcm
