// What all decoders of tail-biting frames ask of them.
#pragma once

#include <gnuradio/ptcm/tail_biting.h>

namespace gr::ptcm {

//! Throws unless \p count samples are whole periods that fill the encoder.
void check_tail_biting_length(const Scheme& scheme, std::size_t count);

} // namespace gr::ptcm
