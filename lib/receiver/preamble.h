/*
 * The known symbols by which a receiver finds a signal, and the channel estimate from them.
 *
 * Each polyphase part of the samples is y = A h + noise, with A[n][j] = a[n - j]. The least-squares
 * estimate is h = (A' A)^-1 A' y, and its error has the covariance (A' A)^-1 times the noise
 * variance (Crozier, Falconer and Mahmoud, IEE Proc. F 138(4), 1991). Only rows n whose symbols all
 * lie in the preamble count, so whatever came before it plays no part.
 */
#pragma once

#include "receiver/channel_response.h"

namespace gr::ptcm {

//! A short pattern, repeated, for detection. Then pseudo-random training.
class Preamble {
public:
    //! Longer than the usual multipath, or one echo could cancel all of it.
    static constexpr int pattern_length = 16;

    //! In symbols, both multiples of pattern_length. The training's bits begin at \p place of scrambler().
    Preamble(int repeats, int training, int place);

    int repeats() const { return d_repeats; }
    int length() const { return int(d_symbols.size()); }
    const std::vector<Complex>& symbols() const { return d_symbols; }

    //! The rows of the fit are places channel_length to length() - 1.
    int rows() const { return length() - channel_length; }
    double middle_row() const { return (channel_length + length()) / 2.0; }

    //! Takes the best fit off the rows of \p signal, and returns its channel.
    ChannelResponse remove_fit(Polyphase& signal) const;

    //! The mean variance of a tap's estimate, over that of the noise.
    double tap_variance() const { return d_tap_variance; }

private:
    int d_repeats;
    std::vector<Complex> d_symbols;
    std::vector<Complex> d_padded;
    std::vector<Complex> d_inverse_gram; // conjugated, row after row
    double d_tap_variance = 0;
};

} // namespace gr::ptcm
