#pragma once

#include <gnuradio/ptcm/api.h>

namespace gr::ptcm {

//! The samples numbered first to end - 1, at two per symbol.
struct SampleView {
    const Complex* data;
    std::int64_t first;
    std::int64_t end;

    const Complex* at(std::int64_t index) const { return data + (index - first); }
};

} // namespace gr::ptcm
