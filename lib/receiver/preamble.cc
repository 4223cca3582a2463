#include "receiver/preamble.h"

#include "code/scrambler.h"
#include "dsp/least_squares.h"

#include <gnuradio/ptcm/scheme.h>

#include <cmath>

namespace gr::ptcm {

Preamble::Preamble(int repeats, int training, int place) : d_repeats(repeats)
{
    // A Zadoff-Chu sequence has a flat spectrum, so no channel can hide it.
    for (int k = 0; k < repeats; ++k)
        d_symbols.push_back(
            Complex(std::polar(1.0, M_PI * (k * k % (2 * pattern_length)) / pattern_length)));
    const std::vector<Complex> points = constellation_points("4psk", "gray");
    for (int k = 0; k < training; ++k)
        d_symbols.push_back(points[2 * scrambler()[place + 2 * k] + scrambler()[place + 2 * k + 1]]);
    d_padded = d_symbols;
    d_padded.resize(length() + signal_padding);

    const Complex* first_row = &d_symbols[channel_length];
    ComplexMatrix gram(channel_length, channel_length), identity = gram;
    for (int i = 0; i < channel_length; ++i) {
        identity(i, i) = 1;
        for (int j = 0; j <= i; ++j)
            gram(i, j) = inner_product(first_row - i, first_row - j, rows());
    }
    const ComplexMatrix inverse = solve_hermitian(gram, identity);
    for (int i = 0; i < channel_length; ++i) {
        d_tap_variance += inverse(i, i).real() / channel_length;
        for (int j = 0; j < channel_length; ++j)
            d_inverse_gram.push_back(Complex(std::conj(inverse(i, j))));
    }
}

ChannelResponse Preamble::remove_fit(Polyphase& signal) const
{
    ChannelResponse channel;
    const Complex* first_row = &d_padded[channel_length];
    std::vector<Complex> fit(rows() + signal_padding);
    for (int part = 0; part < 2; ++part) {
        Complex* samples = &signal[part][channel_length];
        Complex correlations[channel_length];
        for (int j = 0; j < channel_length; ++j)
            correlations[j] = inner_product(first_row - j, samples, rows());
        for (int j = 0; j < channel_length; ++j)
            channel.taps[part][j] =
                inner_product(&d_inverse_gram[j * channel_length], correlations, channel_length);
        convolve(channel.taps[part], first_row, fit.data(), rows());
        for (int n = 0; n < rows(); ++n)
            samples[n] -= fit[n];
    }
    return channel;
}

} // namespace gr::ptcm
