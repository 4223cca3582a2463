#pragma once

#include <gnuradio/ptcm/trellis.h>

#include <optional>

namespace gr::ptcm {

//! Throws std::invalid_argument unless a receiver can have so many states.
void check_receiver_states(std::optional<int> max_states);

//! The states with which a receiver decodes: by default 32, or as many as the code has on its own.
Trellis receiver_states(const Scheme& scheme, std::optional<int> max_states);

} // namespace gr::ptcm
