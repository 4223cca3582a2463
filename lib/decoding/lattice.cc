#include "decoding/lattice.h"

#include "code/timeline.h"
#include "kernels/kernel.h"
#include "support/require.h"

#include <gnuradio/ptcm/interruption.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::ptcm {
namespace {

constexpr float erased_power = 1e8f; // as in Observations

} // namespace

std::size_t Lattice::nodes(const Trellis& trellis, std::size_t steps)
{
    return steps * trellis.tables().max_width;
}

Lattice::Lattice(std::vector<Stretch> stretches, const Complex* samples, int steps, int tail)
    : d_stretches(std::move(stretches)),
      d_scheme(d_stretches[0].trellis.scheme()),
      d_samples(samples),
      d_steps(steps),
      d_tail(tail),
      d_width(d_stretches[0].trellis.tables().max_width),
      d_encoder_reach(Timeline(d_scheme).reach()),
      d_metrics(new float[(steps + 1) * d_width]),
      d_words(new std::uint32_t[steps * d_width])
{
    for (int step = 0; step < steps; ++step) {
        d_rules.push_back(&d_scheme.rules()[step % d_scheme.period_symbols()]);
        d_new_bits.push_back(d_rules.back()->new_inputs + d_scheme.uncoded_bits());
    }
    for (int segment = 0; segment < d_scheme.period_symbols(); ++segment) {
        std::vector<Trellis::Branch> all = d_stretches[0].trellis.branches(segment);
        std::sort(all.begin(), all.end(), [](const auto& a, const auto& b) {
            return std::pair(a.to, a.from) < std::pair(b.to, b.from);
        });
        std::vector<Branch>& branches = d_branches.emplace_back();
        for (const Trellis::Branch& branch : all)
            branches.push_back({std::uint32_t(branch.from), std::uint32_t(branch.data)});
    }
    decode(samples);
}

// With spans of one step, a kernel's path words are the survivors' branches.
void Lattice::decode(const Complex* samples)
{
    const Tables* tables = &d_stretches[0].trellis.tables();
    const Kernel& kernel = fitted_kernel(selected_kernel(), *tables);
    ViterbiState state;
    for (Survivors& survivors : state.buffers) {
        survivors.metrics.assign(d_width, INFINITY);
        survivors.metrics[0] = 0;
        survivors.paths.resize(d_width);
        std::iota(survivors.paths.begin(), survivors.paths.end(), 0u);
        survivors.labels.resize(tables->label_rows * d_width);
    }
    std::copy_n(state.buffers[0].metrics.begin(), d_width, &d_metrics[0]);

    std::vector<Complex> shifted(samples, samples + d_steps);
    for (std::size_t i = 0; i < std::min(shifted.size(), tables->silence_offsets.size()); ++i)
        shifted[i] += tables->silence_offsets[i];

    Observations block;
    auto stretch = d_stretches.begin();
    for (int step = 0; step < d_steps; ++step) {
        for (; stretch != d_stretches.end() && stretch->first <= step; ++stretch) {
            tables = &stretch->trellis.tables();
            for (Survivors& survivors : state.buffers)
                for (Row<float>& part : survivors.isi)
                    part.resize(tables->feedback_taps.size() * d_width);
        }
        const int place = step % Observations::capacity;
        if (place == 0) {
            InterruptionCheck::poll();
            block.assign(&shifted[step], std::min(Observations::capacity, d_steps - step),
                         tables->sample_scale);
        }
        const bool in_tail = step >= d_steps - d_tail;
        (in_tail ? advance_on_zeros : kernel.advance)(*tables, state, block, place, 1);
        d_offsets.push_back((in_tail ? scalar_kernel() : kernel)
                                .close_span(*tables, state, &d_words[step * d_width])
                                .metric);
        std::copy_n(state.buffers[state.current].metrics.begin(), d_width,
                    &d_metrics[(step + 1) * d_width]);
    }
}

std::vector<float> Lattice::final_excesses() const
{
    const auto& segments = d_stretches[0].trellis.tables().segments;
    const float* last = &d_metrics[d_steps * d_width];
    return {last, last + segments[d_steps % segments.size()].old_states};
}

const Trellis& Lattice::trellis_at(int step) const
{
    const auto is_later = [](int time, const Stretch& stretch) { return time < stretch.first; };
    return std::prev(std::upper_bound(d_stretches.begin(), d_stretches.end(), step, is_later))
        ->trellis;
}

Complex Lattice::symbol(int step, std::uint32_t data, std::uint64_t& inputs) const
{
    const SymbolRule& rule = *d_rules[step];
    const int uncoded = d_scheme.uncoded_bits();
    inputs = inputs << rule.new_inputs | data >> uncoded;
    return d_scheme.points()[(data & ((1u << uncoded) - 1)) << rule.coded_masks.size() |
                             coded_label(rule, inputs)];
}

// Of the survivor that is in \p state before \p step.
Lattice::Past Lattice::past_of(int step, std::uint32_t state,
                               const std::vector<Complex>& taps) const
{
    const int echo_first = std::max(0, step - int(taps.size()) + 1);
    const int first = std::max(0, echo_first - d_encoder_reach);
    d_data.resize(step - first);
    for (int t = step - 1; t >= first; --t) {
        const Branch branch = survivor(t, state);
        d_data[t - first] = branch.data;
        state = branch.from;
    }
    Past past{};
    for (int t = first; t < echo_first; ++t)
        past.inputs =
            past.inputs << d_rules[t]->new_inputs | d_data[t - first] >> d_scheme.uncoded_bits();
    for (int t = echo_first; t < step; ++t)
        past.echo += taps[step - t] * symbol(t, d_data[t - first], past.inputs);
    return past;
}

void Lattice::find_detours(int step, std::uint32_t state, float limit, std::vector<Detour>& found)
{
    const Trellis& trellis = trellis_at(step);
    const Tables& tables = trellis.tables();
    const std::size_t segment = step % d_branches.size();
    const std::size_t count = d_branches[segment].size() / tables.segments[segment].states;
    const Branch* branch = &d_branches[segment][state * count];
    const Branch* const end = branch + count;
    const Branch winner = survivor(step, state);
    const float reached = metric(step + 1, state) + d_offsets[step];

    const Complex sample = d_samples[step] * tables.sample_scale;
    const bool is_erased = !(std::norm(sample) <= erased_power);
    while (branch != end) {
        const std::uint32_t from = branch->from;
        const Branch* next =
            std::find_if(branch, end, [&](Branch other) { return other.from != from; });
        const float least = metric(step, from) - reached;
        const bool has_loser = from != winner.from || next - branch > 1;
        if (has_loser && least <= limit && std::isfinite(least)) {
            const Past past = past_of(step, from, trellis.taps());
            for (; branch != next; ++branch) {
                if ((from == winner.from && branch->data == winner.data) ||
                    (step >= d_steps - d_tail && branch->data != 0))
                    continue;
                std::uint64_t inputs = past.inputs;
                const Complex expected =
                    past.echo + trellis.taps()[0] * symbol(step, branch->data, inputs);
                const Complex error = is_erased ? 0 : sample - expected * tables.sample_scale;
                const float excess = least + (tables.dimensions == 1 ? error.real() * error.real()
                                                                     : std::norm(error));
                if (excess <= limit)
                    found.push_back({std::max(0.0f, excess), step, *branch});
            }
        }
        branch = next;
    }
}

} // namespace gr::ptcm
