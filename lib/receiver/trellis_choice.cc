#include "receiver/trellis_choice.h"

#include "kernels/kernel.h"
#include "support/require.h"

#include <algorithm>
#include <functional>

namespace gr::ptcm {
namespace {

constexpr int usual_states = 32;
constexpr int max_receiver_states = 4096;

} // namespace

void check_receiver_states(std::optional<int> max_states)
{
    if (max_states)
        require(*max_states >= 1 && *max_states <= max_receiver_states, "max_states must be 1 to ",
                max_receiver_states, ", not ", *max_states);
    selected_kernel(); // a bad PTCM_SIMD shows now, and not at the first signal
}

Trellis receiver_states(const Scheme& scheme, std::optional<int> max_states)
{
    const Trellis bare(
        scheme, {1}, Trellis::reduction_for(scheme, {1}, max_states.value_or(max_receiver_states)));
    const std::vector<int> own = bare.states();
    const int limit =
        max_states.value_or(std::max(usual_states, *std::max_element(own.begin(), own.end())));

    // The states may cover a few taps of the channel, and per-survivor feedback takes the rest. But
    // a level that evens out the segments can take from one what the code itself needs.
    for (std::vector<Complex> taps(4, 1); taps.size() > 1; taps.pop_back()) {
        const Trellis wider(scheme, taps, Trellis::reduction_for(scheme, taps, limit));
        const std::vector<int> states = wider.states();
        if (std::equal(states.begin(), states.end(), own.begin(), std::greater_equal()))
            return wider;
    }
    return bare;
}

} // namespace gr::ptcm
