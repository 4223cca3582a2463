#include "receiver/channel_estimator.h"

#include "dsp/least_squares.h"
#include "dsp/vector_math.h"
#include "receiver/preamble.h"

#include <algorithm>

namespace gr::ptcm {
namespace {

constexpr int rows = preamble_length - channel_length;
using Square = std::array<std::array<Complex, channel_length>, channel_length>;

const std::vector<Complex>& training()
{
    static const std::vector<Complex> symbols = [] {
        std::vector<Complex> padded = preamble();
        padded.resize(padded.size() + signal_padding);
        return padded;
    }();
    return symbols;
}

const Complex* delayed_training(int delay)
{
    return &training()[channel_length - delay];
}

const Square& inverse_gram()
{
    static const Square inverse = [] {
        ComplexMatrix gram(channel_length, channel_length), identity = gram;
        for (int i = 0; i < channel_length; ++i) {
            identity(i, i) = 1;
            for (int j = 0; j <= i; ++j)
                gram(i, j) = inner_product(delayed_training(i), delayed_training(j), rows);
        }
        const ComplexMatrix solved = solve_hermitian(gram, identity);
        Square m;
        for (int i = 0; i < channel_length; ++i)
            for (int j = 0; j < channel_length; ++j)
                m[i][j] = Complex(solved(i, j));
        return m;
    }();
    return inverse;
}

} // namespace

double ChannelEstimate::energy() const
{
    return inner_product(taps[0].data(), taps[0].data(), channel_length).real() +
           inner_product(taps[1].data(), taps[1].data(), channel_length).real();
}

void predict(const ChannelEstimate& channel, const std::vector<Complex>& symbols, int first,
             int end, Polyphase& expected)
{
    for (int part = 0; part < 2; ++part)
        convolve(channel.taps[part], &symbols[first], &expected[part][first], end - first);
}

ChannelEstimate estimate_channel(const Polyphase& received, Polyphase& expected)
{
    ChannelEstimate channel{};
    for (int part = 0; part < 2; ++part) {
        Complex correlations[channel_length];
        for (int j = 0; j < channel_length; ++j)
            correlations[j] = std::conj(
                inner_product(delayed_training(j), &received[part][channel_length], rows));
        for (const auto& row : inverse_gram())
            channel.taps[part].push_back(inner_product(correlations, row.data(), channel_length));
    }

    predict(channel, training(), channel_length, preamble_length, expected);
    for (int part = 0; part < 2; ++part) {
        Complex errors[rows];
        for (int k = 0; k < rows; ++k)
            errors[k] = received[part][channel_length + k] - expected[part][channel_length + k];
        channel.noise += inner_product(errors, errors, rows).real() / (2 * (rows - channel_length));
    }
    return channel;
}

void trim(ChannelEstimate& channel)
{
    // The run of taps whose power most exceeds twice that of their estimation errors.
    double best = 0, sum = 0;
    int best_first = 0, best_end = channel_length;
    for (int j = 0, first = 0; j < channel_length; ++j) {
        if (sum < 0)
            sum = 0, first = j;
        sum += std::norm(channel.taps[0][j]) + std::norm(channel.taps[1][j]) -
               4 * channel.noise * inverse_gram()[j][j].real();
        if (sum > best)
            best = sum, best_first = first, best_end = j + 1;
    }
    for (std::vector<Complex>& taps : channel.taps) {
        std::fill(taps.begin(), taps.begin() + best_first, 0);
        std::fill(taps.begin() + best_end, taps.end(), 0);
    }
}

} // namespace gr::ptcm
