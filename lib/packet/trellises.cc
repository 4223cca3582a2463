#include "packet/trellises.h"

#include "receiver/trellis_choice.h"

namespace gr::ptcm {
namespace {

constexpr int few_states = 4;

// Even one state keeps paths |h[0]| dmin apart. A few states err in about one packet in ten where
// the square of that is so many noise variances.
constexpr double safe_distance = 30;

} // namespace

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
    const int few = std::min(few_states, d_max_states.value_or(few_states));
    return d_payloads
        .emplace(key, Payload{receiver_states(scheme, d_max_states), receiver_states(scheme, few),
                              least_distance_squared(scheme) / safe_distance})
        .first->second;
}

} // namespace gr::ptcm
