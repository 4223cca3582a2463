#include <gnuradio/ptcm/packet.h>

#include "support/require.h"
#include "dsp/resampler.h"
#include "dsp/vector_math.h"
#include "packet/format.h"
#include "dsp/pulses.h"

#include <utility>

namespace gr::ptcm {
namespace {

// The largest point, 1.63, times the largest sum of the pulse's magnitudes, 1.57, stays below 1.
constexpr double amplitude = 0.38;

void append(std::vector<Complex>& symbols, const Scheme& scheme, const Bits& bits)
{
    const std::vector<Complex> more = scheme.modulate(bits.data(), bits.size(), true);
    symbols.insert(symbols.end(), more.begin(), more.end());
}

constexpr int span = 2 * burst::pulse_reach;

//! The pulses from the first one's start to the last one's end. \p symbols is padded.
std::vector<Complex> shaped(const Complex* symbols, std::size_t length, int samples_per_symbol)
{
    std::vector<Complex> samples;
    samples.reserve((length + burst::guard_length) * samples_per_symbol);
    samples.resize(length * samples_per_symbol);
    std::vector<Complex> branch(length + signal_padding);
    for (int phase = 0; phase < samples_per_symbol; ++phase) {
        std::vector<Complex> taps;
        for (int n = phase; n <= span * samples_per_symbol; n += samples_per_symbol)
            taps.push_back(float(amplitude * root_raised_cosine(double(n) / samples_per_symbol -
                                                                burst::pulse_reach)));
        convolve(taps, symbols, branch.data(), length);
        for (std::size_t k = 0; k < length; ++k)
            samples[k * samples_per_symbol + phase] = branch[k];
    }
    return samples;
}

//! As shaped(), for a ratio that is not whole.
std::vector<Complex> resampled(const Complex* symbols, std::size_t length, double samples_per_symbol)
{
    constexpr int whole = 4;
    constexpr double band_edge = 0.7; // in symbol rates

    // Designing the filter takes longer than making a burst.
    thread_local double designed_for = 0;
    thread_local std::optional<Resampler> resampler;
    if (std::exchange(designed_for, 0) != samples_per_symbol)
        resampler.emplace(whole / samples_per_symbol, band_edge / whole);

    const std::vector<Complex> pulses = shaped(symbols, length, whole);
    std::vector<Complex> samples;
    resampler->process(pulses.data(), pulses.size(), samples);
    resampler->flush(samples);
    designed_for = samples_per_symbol;
    return samples;
}

} // namespace

std::vector<Complex> modulate_packet(const Bytes& data, CatalogueKey scheme, std::uint32_t sequence,
                                     double samples_per_symbol)
{
    require(!data.empty() && data.size() <= max_packet_bytes, "data must be 1 to ",
            max_packet_bytes, " bytes, not ", data.size());
    check_samples_per_symbol(samples_per_symbol);
    const burst::Header header{scheme, data.size(), sequence};

    std::vector<Complex> symbols(span);
    symbols.insert(symbols.end(), burst::preamble().symbols().begin(), burst::preamble().symbols().end());
    append(symbols, burst::header_scheme(), burst::header_bits(header));
    append(symbols, catalogue_scheme(scheme), burst::payload_bits(header, data));
    const std::size_t length = symbols.size();
    symbols.resize(length + span + signal_padding);

    const int whole = int(samples_per_symbol);
    std::vector<Complex> samples = whole == samples_per_symbol
                                       ? shaped(&symbols[span], length, whole)
                                       : resampled(&symbols[span], length, samples_per_symbol);
    samples.resize(std::size_t(std::ceil((length + burst::guard_length) * samples_per_symbol)));
    return samples;
}

} // namespace gr::ptcm
