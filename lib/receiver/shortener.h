/*
 * Shortens the channel to minimum phase, at one sample per symbol: the forward filter of a
 * finite-length MMSE decision-feedback equalizer (Al-Dhahir and Cioffi, IEEE Trans. Inf. Theory
 * 41(4), 1995).
 *
 * Let H take this symbol and the next ones to their samples. Earlier symbols are the trellis's
 * business, so they count as known. The filter w that minimises E|w' y - a|^2 is
 *
 *     w = H u,    (H' H + N0 I) u = (1, 0, ..., 0)
 *
 * and its mean square error is N0 u[0]. What it leaves of earlier symbols becomes the trellis's
 * taps. It is the matched filter too, so the sampling phase plays no part. Unlike an all-pass it
 * can be short when the channel has deep nulls.
 */
#pragma once

#include "receiver/channel_response.h"

namespace gr::ptcm {

class Shortener {
public:
    //! The most places of input beyond an output's own that it depends on.
    static constexpr int max_reach = main_tap + 40;

    //! \p noise is N0: the variance that a sample's noise would have if it were white.
    Shortener(const ChannelResponse& channel, double noise);

    //! The channel from the symbols to the output, at unit energy.
    const std::vector<Complex>& taps() const { return d_taps; }

    int reach() const { return d_reach; }

    //! Writes the outputs for symbols \p first to \p end - 1. \p output needs signal_padding more.
    void filter(const Polyphase& received, int first, int end, Complex* output) const;

private:
    Polyphase d_filter; // reversed, as convolve() takes it
    int d_reach;
    std::vector<Complex> d_taps;
};

} // namespace gr::ptcm
