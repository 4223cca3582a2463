#include "trellis/layout.h"

#include "support/require.h"

#include <algorithm>

namespace gr::ptcm {
namespace {

bool contains(const std::vector<int>& bits, int bit)
{
    return std::find(bits.begin(), bits.end(), bit) != bits.end();
}

// The state entering any segment from 0 on, not only those of the first period.
std::vector<int> state_at(const StateBits& states, const Timeline& timeline, int segment)
{
    const int phase = segment % static_cast<int>(states.size());
    std::vector<int> state = states[phase];
    for (int& bit : state)
        bit += timeline.first_bit(segment - phase);
    return state;
}

int life(const StateBits& states, const Timeline& timeline, int segment, int bit)
{
    int end = segment;
    while (contains(state_at(states, timeline, end), bit))
        ++end;
    return end - segment;
}

bool branches_give(const std::vector<SegmentLayout>& segments, const Timeline& timeline, int age)
{
    for (int segment = 0; segment < static_cast<int>(segments.size()); ++segment)
        for (int bit : timeline.window(segment - age))
            if (timeline.effect(bit, segment - age) && !contains(segments[segment].branch, bit))
                return false;
    return true;
}

} // namespace

Layout::Layout(const Scheme& scheme, int channel_memory, int level, Partitioning partitioning)
    : scheme(scheme), partitioning(partitioning)
{
    require(level >= 0, "reduction must not be negative, not ", level);
    const Partitioner partitioner(scheme, channel_memory, partitioning);
    reduction = std::min(level, partitioner.max_reduction());
    partitioner.check_size(reduction);

    const Timeline timeline(scheme);
    StateBits states = partitioner.state_bits(reduction);
    for (int t = 0; t < scheme.period_symbols(); ++t) {
        std::vector<std::pair<int, int>> lives;
        for (int bit : states[t])
            lives.emplace_back(life(states, timeline, t, bit), bit);
        std::sort(lives.rbegin(), lives.rend());
        for (std::size_t i = 0; i < lives.size(); ++i) {
            states[t][i] = lives[i].second;
            longest_life = std::max(longest_life, lives[i].first);
        }
    }

    for (int t = 0; t < scheme.period_symbols(); ++t) {
        SegmentLayout& segment = segments.emplace_back();
        const auto add_to_branch = [&](int bit) {
            const bool is_new = !contains(segment.branch, bit);
            if (is_new)
                segment.branch.push_back(bit);
            return is_new;
        };
        segment.old_state = states[t];
        segment.branch = state_at(states, timeline, t + 1);
        segment.state_bits = static_cast<int>(segment.branch.size());
        segment.first_bit = timeline.first_bit(t);
        segment.new_bits = timeline.first_bit(t + 1) - segment.first_bit;
        for (int i = 0; i < segment.new_bits; ++i)
            segment.parallel_bits += add_to_branch(segment.first_bit + i);
        for (int bit : segment.old_state)
            segment.dropped_bits += add_to_branch(bit);
    }

    branch_gives_label = branches_give(segments, timeline, 0);
    known_symbols = 0;
    while (branch_gives_label && known_symbols < channel_memory &&
           branches_give(segments, timeline, known_symbols + 1))
        ++known_symbols;
}

} // namespace gr::ptcm
