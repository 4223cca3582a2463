#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ptcm/stream.h>

namespace gr::ptcm {

//! Bits to a continuous signal, as StreamTransmitter. It marks the end of a finite stream.
class PTCM_API stream_tx : virtual public gr::block {
public:
    using sptr = std::shared_ptr<stream_tx>;
    static sptr make(const Scheme& scheme, double samples_per_symbol = 2);
};

} // namespace gr::ptcm
