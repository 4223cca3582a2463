// The choice of decoder kernel.
#pragma once

#include <gnuradio/ptcm/api.h>

#include <string>

namespace gr::ptcm {

//! The kernels that run on this CPU, fastest first. The last one is "scalar".
PTCM_API std::vector<std::string> simd_targets();

/*!
 * The kernel that new decoders use: the fastest, or the one that the environment variable
 * PTCM_SIMD names. Throws std::invalid_argument if that one does not run here.
 */
PTCM_API std::string simd_target();

} // namespace gr::ptcm
