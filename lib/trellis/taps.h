#pragma once

#include <gnuradio/ptcm/trellis.h>

namespace gr::ptcm {

//! Throws unless there are 1 to max_taps finite taps, not all zero.
void check_taps(const std::vector<Complex>& taps);

} // namespace gr::ptcm
