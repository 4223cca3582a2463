#include "trellis/partition.h"

#include "support/bit_math.h"
#include "support/require.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <tuple>

namespace gr::ptcm {
namespace {

constexpr int max_state_bits = 16;
constexpr int max_period_branch_bits = 22;

int largest(const StateBits& states)
{
    std::size_t bits = 0;
    for (const auto& state : states)
        bits = std::max(bits, state.size());
    return static_cast<int>(bits);
}

// The least level in [0, last] that is small enough; `last` is.
template <class Predicate>
int least_level(int last, Predicate small_enough)
{
    int first = 0;
    while (first < last) {
        const int middle = (first + last) / 2;
        if (small_enough(middle))
            last = middle;
        else
            first = middle + 1;
    }
    return first;
}

} // namespace

Partitioner::Partitioner(const Scheme& scheme, int channel_memory, Partitioning partitioning)
    : d_timeline(scheme), d_partitioning(partitioning)
{
    for (int segment = 0; segment < scheme.period_symbols(); ++segment) {
        // A bit belongs to the state while a symbol in the channel, or one yet to come, reads it.
        std::map<int, int> last_reader; // all that are yet to come count alike
        for (int symbol = segment - channel_memory; symbol < segment + d_timeline.reach(); ++symbol)
            for (int bit : d_timeline.window(symbol))
                if (bit < d_timeline.first_bit(segment))
                    last_reader[bit] = std::min(symbol, segment);

        std::vector<int>& state = d_full.emplace_back();
        for (const auto& entry : last_reader)
            state.push_back(entry.first);
        const auto worth = [&](int bit) {
            return std::tuple(!d_timeline.is_uncoded(bit), last_reader[bit], bit);
        };
        std::sort(state.begin(), state.end(), [&](int a, int b) { return worth(a) > worth(b); });
        d_widest = std::max(d_widest, static_cast<int>(state.size()) + new_bits(segment));
    }
}

int Partitioner::new_bits(int segment) const
{
    return d_timeline.first_bit(segment + 1) - d_timeline.first_bit(segment);
}

int Partitioner::dropped_bits(int segment, int reduction) const
{
    const int full = static_cast<int>(d_full[segment].size());
    const int spared =
        d_partitioning == Partitioning::segment ? d_widest - full - new_bits(segment) : 0;
    return std::clamp(reduction - spared, 0, full);
}

int Partitioner::max_reduction() const
{
    return least_level(d_widest, [&](int level) { return largest(state_bits(level)) == 0; });
}

StateBits Partitioner::state_bits(int reduction) const
{
    const int segments = static_cast<int>(d_full.size());
    StateBits states = d_full;
    for (int segment = 0; segment < segments; ++segment)
        states[segment].resize(states[segment].size() - dropped_bits(segment, reduction));

    // A bit that one segment has dropped cannot come back in the next. Only uncoded bits and
    // codes with several inputs can ask for that.
    for (bool changed = true; changed;) {
        changed = false;
        for (int segment = 0; segment < segments; ++segment) {
            const int next = (segment + 1) % segments;
            const int shift = d_timeline.first_bit(segment + 1 - next);
            const std::set<int> held(states[segment].begin(), states[segment].end());
            const auto lost =
                std::remove_if(states[next].begin(), states[next].end(), [&](int bit) {
                    return bit + shift < d_timeline.first_bit(segment) && !held.count(bit + shift);
                });
            changed |= lost != states[next].end();
            states[next].erase(lost, states[next].end());
        }
    }
    return states;
}

int Partitioner::reduction_for(std::int64_t max_states) const
{
    require(max_states >= 1, "max_states must be at least 1, not ", max_states);
    return least_level(
        d_widest, [&](int level) { return largest(state_bits(level)) < bit_width(max_states); });
}

bool Partitioner::fits(int reduction) const
{
    const StateBits states = state_bits(reduction);
    double branches = 0;
    for (std::size_t segment = 0; segment < states.size(); ++segment)
        branches += std::exp2(states[segment].size() + new_bits(segment));
    return largest(states) <= max_state_bits && branches <= std::exp2(max_period_branch_bits);
}

void Partitioner::check_size(int reduction) const
{
    if (fits(reduction))
        return;
    const int fitting = least_level(d_widest, [&](int level) { return fits(level); });
    refuse("max_states: a trellis of 2^", largest(state_bits(reduction)),
           " states is past the limit of ", 1 << max_state_bits, " states and ",
           1 << max_period_branch_bits,
           " branches a period; max_states=", 1 << largest(state_bits(fitting)), " or less fits");
}

} // namespace gr::ptcm
