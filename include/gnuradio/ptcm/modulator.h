#pragma once

#include <gnuradio/ptcm/scheme.h>
#include <gnuradio/block.h>

namespace gr::ptcm {

/*!
 * Bits to symbols, exactly as Scheme::modulate: a finite stream is zero-padded to a whole period.
 *
 * A tag lands on the symbol that takes its bit. A byte other than 0 and 1 ends the stream, with
 * an error in the log.
 */
class PTCM_API modulator : virtual public gr::block {
public:
    using sptr = std::shared_ptr<modulator>;
    static sptr make(const Scheme& scheme);
};

} // namespace gr::ptcm
