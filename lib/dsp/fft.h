#pragma once

#include <gnuradio/ptcm/api.h>

namespace gr::ptcm {

//! X[m] = sum x[n] exp(-2 pi j m n / N), by Eigen.
std::vector<Complex> fft(const std::vector<Complex>& x);

} // namespace gr::ptcm
