#include "kernels/soft_plan.h"

#include "support/bit_math.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::ptcm {
namespace {

constexpr std::size_t unbroken_record = 1 << 19; // vectors: 32 MiB at most

std::size_t costs_kept(const SoftTables& soft, const SoftSegment& segment)
{
    return soft.has_feedback ? segment.branches.size() + soft.words_by_survivor * segment.old_states
                             : 0;
}

std::size_t metrics_kept(const SoftTables& soft, const SoftPlan::Step& step)
{
    const SoftSegment& segment = soft.segments[step.segment];
    return step.read == 0 ? 0 : soft.states_give_output ? segment.states : segment.old_states;
}

} // namespace

SoftPlan::SoftPlan(const SoftTables& soft, const WindowShape& shape)
    : soft(soft),
      shape(shape),
      steps(shape.lead + shape.hop + shape.run_out),
      blocks{shape.lead},
      record_size(soft.max_branches + soft.tables.max_states) // for a step of the lead
{
    const int period = soft.segments.size();
    const std::size_t end = shape.lead + shape.hop;
    double total = 0;
    int index = 0, bit = 0, unread = 0, output = 0;
    for (std::size_t t = 0; t < steps.size(); ++t) {
        const SoftSegment& segment = soft.segments[index];
        Step& step = steps[t] = {0, 0, index, bit, 0, output};
        bit += segment.new_bits;
        index = index + 1 == period ? 0 : index + 1;
        if (t < shape.lead)
            continue;
        if (t < end && !soft.states_give_output) {
            step.read = soft.coded_output ? soft.scheme.label_bits() : segment.new_bits;
        } else if (t < end) {
            // As late as the states still hold all that is unread.
            const SoftSegment& next = soft.segments[index];
            unread += segment.new_bits;
            if (t + 1 == end || unread + next.new_bits > log2_of(next.states))
                step.read = std::exchange(unread, 0);
        }
        output += step.read;
        total += costs_kept(soft, segment) + metrics_kept(soft, step);
    }

    // The square root makes the record and the blocks' survivors equally large.
    const auto limit =
        std::max<std::size_t>(unbroken_record, std::sqrt(total * survivor_size(soft)));
    for (std::size_t t = shape.lead, used = 0; t < steps.size(); ++t) {
        if (used > limit)
            blocks.push_back(t), used = 0;
        Step& step = steps[t];
        step.costs = used;
        step.metrics = used += costs_kept(soft, soft.segments[step.segment]);
        record_size = std::max(record_size, used += metrics_kept(soft, step));
    }
    blocks.push_back(steps.size());
}

std::size_t SoftPlan::vectors() const
{
    return record_size + blocks.size() * survivor_size(soft) + 3 * soft.max_branches;
}

} // namespace gr::ptcm
