// The known symbols by which a receiver finds a signal and learns its channel.
#pragma once

#include <gnuradio/ptcm/api.h>

namespace gr::ptcm {

// In symbols. The preamble is a short pattern, repeated, and then a long one. The pattern is longer
// than the usual multipath, or one echo could cancel all of it.
constexpr int pattern_length = 16;
constexpr int repeated_length = 112;
constexpr int preamble_length = 320;

const std::vector<Complex>& preamble();

} // namespace gr::ptcm
