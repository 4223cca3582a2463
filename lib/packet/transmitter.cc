#include <gnuradio/ptcm/packet.h>

#include "support/require.h"
#include "dsp/vector_math.h"
#include "packet/format.h"
#include "dsp/pulses.h"

namespace gr::ptcm {
namespace {

// The largest point, 1.63, times the largest sum of the pulse's magnitudes, 1.57, stays below 1.
constexpr double amplitude = 0.38;

void append(std::vector<Complex>& symbols, const Scheme& scheme, const Bits& bits)
{
    const std::vector<Complex> more = scheme.modulate(bits.data(), bits.size(), true);
    symbols.insert(symbols.end(), more.begin(), more.end());
}

} // namespace

std::vector<Complex> modulate_packet(const Bytes& data, CatalogueKey scheme, std::uint32_t sequence,
                                     int samples_per_symbol)
{
    require(!data.empty() && data.size() <= max_packet_bytes, "data must be 1 to ",
            max_packet_bytes, " bytes, not ", data.size());
    check_samples_per_symbol(samples_per_symbol);
    const burst::Header header{scheme, data.size(), sequence};

    constexpr int span = 2 * burst::pulse_reach;
    std::vector<Complex> symbols(span);
    symbols.insert(symbols.end(), preamble().begin(), preamble().end());
    append(symbols, burst::header_scheme(), burst::header_bits(header));
    append(symbols, catalogue_scheme(scheme), burst::payload_bits(header, data));
    const std::size_t length = symbols.size();
    symbols.resize(length + span + signal_padding);

    std::vector<Complex> samples((length + burst::guard_length) * samples_per_symbol);
    std::vector<Complex> branch(length + signal_padding);
    for (int phase = 0; phase < samples_per_symbol; ++phase) {
        std::vector<Complex> taps;
        for (int n = phase; n <= span * samples_per_symbol; n += samples_per_symbol)
            taps.push_back(float(amplitude * root_raised_cosine(double(n) / samples_per_symbol -
                                                                burst::pulse_reach)));
        convolve(taps, &symbols[span], branch.data(), length);
        for (std::size_t k = 0; k < length; ++k)
            samples[k * samples_per_symbol + phase] = branch[k];
    }
    return samples;
}

} // namespace gr::ptcm
