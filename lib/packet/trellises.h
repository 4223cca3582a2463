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
    struct Payload {
        Trellis usual;
        Trellis few;     //!< for a first try on a strong signal
        double few_bear; //!< the noise variance, over the first tap's power, that it can take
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
