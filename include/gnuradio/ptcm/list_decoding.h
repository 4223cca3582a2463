// The likeliest several paths through a trellis, for a check such as a CRC to choose from.
#pragma once

#include <gnuradio/ptcm/trellis.h>

namespace gr::ptcm {

constexpr int max_list_size = 65536;

/*!
 * The bits of the \p list_size paths nearest to a frame, nearest first, or of all if there are
 * fewer. The frame is as for decode_frame(). At full state the list is exact.
 */
PTCM_API std::vector<Bits> decode_list(const Trellis& trellis, const Complex* samples,
                                       std::size_t count, int list_size, bool terminated = false);

} // namespace gr::ptcm
