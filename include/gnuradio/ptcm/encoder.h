#pragma once

#include <gnuradio/ptcm/scheme.h>
#include <gnuradio/sync_decimator.h>

namespace gr::ptcm {

/*!
 * Bits to one vector of labels (a byte each) per period.
 *
 * A tag lands on the period that holds its bit. A byte other than 0 and 1 ends the stream, with
 * an error in the log.
 */
class PTCM_API encoder : virtual public gr::sync_decimator {
public:
    using sptr = std::shared_ptr<encoder>;
    static sptr make(const Scheme& scheme);
};

} // namespace gr::ptcm
