#include "packet/trellises.h"

#include "receiver/trellis_choice.h"

#include <gnuradio/ptcm/distance.h>

#include <algorithm>

namespace gr::ptcm {

Trellises::Trellises(std::optional<int> max_states) : d_max_states(max_states)
{
    check_receiver_states(max_states);
    for (int version : {1, 2})
        d_headers.push_back(
            receiver_states(burst::Format::of(version).header_scheme, std::nullopt));
}

const Trellises::Payload& Trellises::payload(CatalogueKey key)
{
    const std::lock_guard lock(d_mutex);
    if (const auto known = d_payloads.find(key); known != d_payloads.end())
        return known->second;
    const Scheme& scheme = catalogue_scheme(key);
    Payload payload{receiver_states(scheme, d_max_states), {}};
    const std::vector<int> usual = payload.usual.states();
    const int most = std::min(64, *std::max_element(usual.begin(), usual.end()));
    // Fewer than four states are no faster.
    for (int count = std::min(4, most); count <= most; count *= 2) {
        const Trellis states = receiver_states(scheme, count);
        const double distance = free_distance_squared(states.with_taps({1}), {false, true});
        if (payload.smaller.empty() ||
            distance > 1.1 * payload.smaller.back().free_distance_squared)
            payload.smaller.push_back({states, distance});
    }
    return d_payloads.emplace(key, std::move(payload)).first->second;
}

} // namespace gr::ptcm
