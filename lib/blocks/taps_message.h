// The "taps" message port.
#pragma once

#include <gnuradio/logger.h>
#include <gnuradio/ptcm/api.h>
#include <pmt/pmt.h>

#include <functional>

namespace gr::ptcm {

/*!
 * A handler that passes a message's taps to \p set_taps: a numeric vector, a list or a single
 * number, bare or as the second half of a pair. A bad message is logged and changes nothing.
 */
std::function<void(const pmt::pmt_t&)>
taps_handler(gr::logger_ptr logger, std::function<void(std::vector<Complex>)> set_taps);

} // namespace gr::ptcm
