#pragma once

#include <gnuradio/ptcm/scheme.h>
#include <gnuradio/sync_interpolator.h>

namespace gr::ptcm {

/*!
 * Vectors of labels to symbols.
 *
 * A tag lands on the first symbol of its period. A label beyond the constellation ends the
 * stream, with an error in the log.
 */
class PTCM_API mapper : virtual public gr::sync_interpolator {
public:
    using sptr = std::shared_ptr<mapper>;
    static sptr make(const Scheme& scheme);
};

} // namespace gr::ptcm
