// The "taps" message port.
#pragma once

#include <gnuradio/basic_block.h>
#include <gnuradio/ptcm/api.h>

#include <functional>

namespace gr::ptcm {

/*!
 * Opens the port, and passes each message's taps to \p set_taps: a numeric vector, a list or a
 * single number, bare or as the second half of a pair. A bad message is logged and changes nothing.
 */
void open_taps_port(gr::basic_block& block, gr::logger_ptr logger,
                    std::function<void(std::vector<Complex>)> set_taps);

} // namespace gr::ptcm
