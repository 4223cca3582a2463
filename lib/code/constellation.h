#pragma once

#include <gnuradio/ptcm/api.h>

namespace gr::ptcm {

//! Checks a constellation and scales it to unit mean energy.
std::vector<Complex> normalized_points(std::vector<Complex> points);

} // namespace gr::ptcm
