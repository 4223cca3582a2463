// The demodulator for tagged streams.
#pragma once

#include <gnuradio/ptcm/demodulator.h>

namespace gr::ptcm {

demodulator::sptr make_frame_demodulator(const Trellis& trellis, const std::string& length_tag,
                                         bool packed);

} // namespace gr::ptcm
