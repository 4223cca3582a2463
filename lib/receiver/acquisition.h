// From a detection to timing, frequency, tones and channel.
#pragma once

#include "receiver/corrector.h"
#include "receiver/detector.h"

namespace gr::ptcm {

//! The corrector's gain gives the channel unit energy. Its place 0 is main_tap before the preamble.
struct Acquisition {
    Corrector corrector;
    double frequency; //!< in radians per symbol
    std::vector<Complex> tones;
    ChannelResponse channel;
    double noise;                         //!< the variance of a corrected sample
    double tap_variance = 0;              //!< over that
    std::optional<double> clock_offset{}; //!< if it is known beforehand

    double snr_db() const { return 10 * std::log10(Corrector::noise_bandwidth() / noise); }
};

//! In samples: how far before a detection acquire() reads, and how far after.
constexpr int acquisition_reach_back = 384;
int acquisition_reach(const Preamble& preamble);

//! None unless the whole preamble is there, at a symbol SNR of at least about -1 dB.
std::optional<Acquisition> acquire(const Preamble& preamble, const SampleView& samples,
                                   const Detection& detection);

} // namespace gr::ptcm
