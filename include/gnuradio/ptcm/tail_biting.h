// Decoding of frames whose encoder starts in the state that it ends in.
#pragma once

#include <gnuradio/ptcm/trellis.h>

namespace gr::ptcm {

/*!
 * Decodes \p frames frames from Scheme::modulate_tail_biting(), of \p count samples each, laid end
 * to end. Each follows silence. At full state the bits are those of an exhaustive search.
 */
PTCM_API std::vector<Bits> decode_tail_biting(const Trellis& trellis, const Complex* samples,
                                              std::size_t frames, std::size_t count,
                                              int threads = 1);

} // namespace gr::ptcm
