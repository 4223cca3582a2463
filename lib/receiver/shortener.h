// Shortens the channel to minimum phase, at one sample per symbol.
#pragma once

#include "receiver/channel_estimator.h"

namespace gr::ptcm {

/*!
 * The forward filter of a finite-length MMSE decision-feedback equalizer, at two taps per symbol.
 * It is the matched filter too, so the sampling phase plays no part. Unlike an all-pass it can be
 * short when the channel has deep nulls.
 */
class Shortener {
public:
    //! Symbols of input beyond an output that it depends on.
    static constexpr int look_ahead = 55;

    explicit Shortener(const ChannelEstimate& channel);

    //! The channel from the symbols to the output, at unit energy.
    const std::vector<Complex>& taps() const { return d_taps; }

    //! The outputs for symbols \p first to \p end - 1.
    std::vector<Complex> filter(const Polyphase& received, int first, int end) const;

private:
    Polyphase d_filter; // reversed, as convolve() takes it
    int d_reach;        // the newest input, in symbols after the output
    std::vector<Complex> d_taps;
};

} // namespace gr::ptcm
