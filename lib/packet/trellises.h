// The state layouts, which are made once per scheme and take each burst's taps.
#pragma once

#include "packet/format.h"

#include <gnuradio/ptcm/trellis.h>

#include <map>
#include <mutex>

namespace gr::ptcm {

//! Any thread may ask.
class Trellises {
public:
    struct Reduced {
        Trellis states;
        double free_distance_squared; //!< on a channel of one tap
    };

    struct Payload {
        Trellis usual;
        std::vector<Reduced> smaller; //!< ever larger, and ever further apart
    };

    explicit Trellises(std::optional<int> max_states);

    const Trellis& header(const burst::Format& format) const
    {
        return d_headers[format.version - 1];
    }
    const Payload& payload(CatalogueKey key);

private:
    std::optional<int> d_max_states;
    std::vector<Trellis> d_headers;
    std::mutex d_mutex;
    std::map<CatalogueKey, Payload> d_payloads;
};

} // namespace gr::ptcm
