// The reference kernel: one branch at a time.
#include "kernels/kernel.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::ptcm {
namespace {

Complex at(const ComplexRow& row, std::size_t index)
{
    return {row[0][index], row[1][index]};
}

// Which branch won a new state.
struct Choice {
    float metric = std::numeric_limits<float>::infinity();
    std::size_t from = 0;
    std::size_t branch = 0;
    std::uint32_t data = 0;
};

std::uint32_t label_of(const Tables& tables, const SegmentTable& segment, const Survivors& old,
                       const Choice& choice)
{
    return (old.labels[choice.from] ^ segment.labels[0][choice.branch]) &
           ((1u << tables.label_bits) - 1);
}

Choice choose(const Tables& tables, const SegmentTable& segment, const Survivors& old, int state,
              const Observation& sample, bool zeros_only)
{
    Choice best;
    for (int predecessor = 0; predecessor < segment.predecessors; ++predecessor) {
        for (int parallel = 0; parallel < segment.parallels; ++parallel) {
            Choice choice;
            choice.from = segment.predecessor(state, predecessor);
            choice.branch = (predecessor * segment.parallels + parallel) * segment.width + state;
            choice.data = segment.state_data[state] | segment.parallel_data[parallel];
            if (zeros_only && choice.data != 0)
                continue;

            choice.metric = old.metrics[choice.from];
            for (int part = 0; part < tables.dimensions; ++part) {
                const float expected =
                    tables.feedback == Feedback::labels
                        ? tables.direct_points[part][label_of(tables, segment, old, choice)]
                        : segment.expected[part][choice.branch];
                float error = sample.value[part] - sample.weight * expected;
                if (!tables.feedback_taps.empty())
                    error -= sample.weight * old.isi[part][choice.from];
                choice.metric += error * error;
            }
            if (choice.metric < best.metric)
                best = choice;
        }
    }
    return best;
}

void inherit_feedback(const Tables& tables, const SegmentTable& segment, const Survivors& old,
                      const Choice& choice, int state, Survivors& next)
{
    const std::size_t stride = tables.max_width;
    for (int row = 0; row < tables.label_rows; ++row) {
        const std::uint32_t word =
            old.labels[row * stride + choice.from] ^ segment.labels[row][choice.branch];
        if (row == 0)
            next.labels[(tables.label_rows - 1) * stride + state] = word >> tables.label_bits;
        else
            next.labels[(row - 1) * stride + state] = word;
    }

    const Complex symbol = tables.feedback == Feedback::labels
                               ? at(tables.points, label_of(tables, segment, old, choice))
                               : at(segment.leaving, choice.branch);
    const std::size_t rows = tables.feedback_taps.size();
    for (std::size_t row = 0; row < rows; ++row) {
        Complex sum = tables.feedback_taps[row] * symbol;
        if (row + 1 < rows)
            sum += at(old.isi, (row + 1) * stride + choice.from);
        next.isi[0][row * stride + state] = sum.real();
        next.isi[1][row * stride + state] = sum.imag();
    }
}

template <bool ZerosOnly>
void advance_one(const Tables& tables, ViterbiState& viterbi, const Observations& samples,
                 int first, int count)
{
    for (int i = first; i < first + count; ++i) {
        const SegmentTable& segment = tables.segments[viterbi.segment];
        const Survivors& old = viterbi.buffers[viterbi.current];
        Survivors& next = viterbi.buffers[viterbi.current ^ 1];
        const Observation sample = samples[i];

        for (int state = 0; state < segment.states; ++state) {
            const Choice choice = choose(tables, segment, old, state, sample, ZerosOnly);
            next.metrics[state] = choice.metric;
            next.paths[state] = old.paths[choice.from] << segment.new_bits | choice.data;
            if (tables.feedback != Feedback::none)
                inherit_feedback(tables, segment, old, choice, state, next);
        }
        viterbi.current ^= 1;
        if (++viterbi.segment == static_cast<int>(tables.segments.size()))
            viterbi.segment = 0;
    }
}

template <bool ZerosOnly>
void advance(const Tables& tables, const KernelInput* inputs, int input_count, int first, int count)
{
    for (int input = 0; input < input_count; ++input)
        advance_one<ZerosOnly>(tables, *inputs[input].viterbi, *inputs[input].samples, first,
                               count);
}

BestSurvivor close_span(const Tables& tables, ViterbiState& viterbi, std::uint32_t* record)
{
    Survivors& survivors = viterbi.buffers[viterbi.current];
    const int states = tables.segments[viterbi.segment].old_states;
    std::copy_n(survivors.paths.begin(), states, record);
    std::iota(survivors.paths.begin(), survivors.paths.begin() + states, 0u);

    float* metrics = survivors.metrics.data();
    const float* least = std::min_element(metrics, metrics + states);
    const BestSurvivor best{static_cast<std::uint32_t>(least - metrics), *least};
    for (int state = 0; state < states; ++state)
        metrics[state] -= best.metric;
    return best;
}

} // namespace

const Kernel& scalar_kernel()
{
    static const Kernel kernel{"scalar", advance<false>, close_span};
    return kernel;
}

void advance_on_zeros(const Tables& tables, const KernelInput* inputs, int input_count, int first,
                      int count)
{
    advance<true>(tables, inputs, input_count, first, count);
}

} // namespace gr::ptcm
