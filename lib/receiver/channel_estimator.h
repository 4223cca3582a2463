// The least-squares estimate of the channel, from the preamble.
#pragma once

#include "receiver/tracker.h"

namespace gr::ptcm {

//! In symbols: 8 of multipath and the pulse's tails, wherever the strongest path lies.
constexpr int channel_length = 24;

struct ChannelEstimate {
    //! received[part][k] is the sum of taps[part][j] * symbols[k - j], plus noise.
    Polyphase taps;
    double noise; //!< per sample

    double energy() const;
};

//! Writes what \p channel makes of \p symbols to places \p first to \p end - 1 of \p expected.
void predict(const ChannelEstimate& channel, const std::vector<Complex>& symbols, int first,
             int end, Polyphase& expected);

/*!
 * Uses places channel_length to the end of the preamble, so whatever came before the burst plays
 * no part. Leaves the fit in \p expected.
 */
ChannelEstimate estimate_channel(const Polyphase& received, Polyphase& expected);

//! Clears the taps at both ends that hold more noise than signal.
void trim(ChannelEstimate& channel);

} // namespace gr::ptcm
