// From a detection to timing, frequency, DC offset and channel.
#pragma once

#include "receiver/channel_estimator.h"
#include "receiver/corrector.h"
#include "receiver/detector.h"

namespace gr::ptcm {

struct Acquisition {
    Corrector corrector; //!< its symbol 0 is the preamble's first, half a channel_length early
    Tracker tracker;
    ChannelEstimate channel;
};

//! In samples: how far before and after a detection acquire() reads.
constexpr int acquisition_reach_back = 384;
constexpr int acquisition_reach = 640;

//! None unless the whole preamble is there, at a symbol SNR of at least about -1 dB.
std::optional<Acquisition> acquire(const SampleView& samples, const Detection& detection);

} // namespace gr::ptcm
