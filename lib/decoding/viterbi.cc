#include "decoding/viterbi.h"

#include "support/bit_math.h"

#include <gnuradio/ptcm/interruption.h>

#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::ptcm {
namespace {

constexpr float unreachable = std::numeric_limits<float>::infinity();
constexpr std::size_t states_between_polls = 1 << 18;

} // namespace

Viterbi::Viterbi(const Tables& tables, const Kernel& kernel, int depth, Kind kind)
    : d_kernel(fitted_kernel(kernel, tables)),
      d_butterflies(d_kernel.butterflies(tables)),
      d_in_butterflies(d_butterflies.advance),
      d_after_silence(kind == Kind::new_stream),
      d_width(tables.max_width),
      // Short spans keep a small depth's latency small.
      d_span_symbols(std::clamp(depth / 2, 1, tables.longest_span(Traceback::max_span_bits))),
      d_first_bits{0},
      d_traceback({ceil_div(depth, d_span_symbols) + 1, d_width,
                   d_span_symbols * d_butterflies.decision_bytes})
{
    const std::size_t period = tables.segments.size();
    for (std::size_t t = 0; t < period + d_span_symbols; ++t)
        d_first_bits.push_back(d_first_bits.back() + tables.segments[t % period].new_bits);

    for (Survivors& survivors : d_state.buffers) {
        survivors.metrics.assign(d_width, d_after_silence ? unreachable : 0);
        survivors.metrics[0] = 0;
        survivors.paths.resize(d_width);
        std::iota(survivors.paths.begin(), survivors.paths.end(), 0u);
        survivors.labels.resize(tables.label_rows * d_width);
    }
    adopt(tables);
}

void Viterbi::adopt(const Tables& tables)
{
    for (Survivors& survivors : d_state.buffers) {
        if (tables.dimensions == 1)
            survivors.isi[1].clear();
        for (Row<float>& part : survivors.isi)
            part.resize(tables.feedback_taps.size() * d_width);
    }
    d_butterflies = d_kernel.butterflies(tables);
    if (d_in_butterflies && !d_butterflies.advance) {
        d_state.cost += d_butterflies.normalize(tables, d_state).metric;
        const int states = tables.segments[d_state.segment].old_states;
        for (std::size_t lane = 0; lane < d_width; ++lane)
            d_state.buffers[d_state.current].paths[lane] =
                d_butterflies.trace(tables, d_traceback.open_decisions(), d_open_symbols,
                                    d_state.segment, lane % states);
        change_kernel(tables);
    }
}

void Viterbi::change_kernel(const Tables& tables)
{
    const int states = tables.segments[d_state.segment].old_states;
    Row<float>& metrics = d_state.buffers[d_state.current].metrics;
    Row<float>& reversed = d_state.buffers[d_state.current ^ 1].metrics;
    for (std::size_t lane = 0; lane < d_width; ++lane)
        reversed[lane] = metrics[reverse_bits(lane, log2_of(states))];
    metrics.swap(reversed);
    d_in_butterflies = !d_in_butterflies;
}

void Viterbi::advance(const Tables& tables, const Complex* samples, std::size_t count, Bits& bits)
{
    run(tables, samples, count, bits, false);
}

void Viterbi::prime(const Tables& tables, const Complex* samples, std::size_t count)
{
    std::size_t bits = 0;
    for (std::size_t t = 0; t < count; ++t)
        bits += tables.segments[t % tables.segments.size()].new_bits;
    d_traceback.skip(bits);
    Bits none;
    run(tables, samples, count, none, false);
}

void Viterbi::finish(const Tables& tables, const Complex* tail, std::size_t count, Bits& bits)
{
    run(tables, tail, count, bits, true);
    close_span(tables, true);
    d_traceback.flush(tables);
    d_traceback.take(bits);
}

void Viterbi::run(const Tables& tables, const Complex* samples, std::size_t count, Bits& bits,
                  bool in_tail)
{
    Observations block;
    for (std::size_t done = 0; done < count; done += Observations::capacity) {
        const int size = std::min<std::size_t>(count - done, Observations::capacity);
        observe(tables, samples + done, size, block);
        for (int first = 0, length; first < size; first += length) {
            length = std::min(size - first, d_span_symbols - d_open_symbols);
            if (d_in_butterflies)
                step_butterflies(tables, block, first, length, in_tail);
            else
                (in_tail ? advance_on_zeros : d_kernel.advance)(tables, d_state, block, first,
                                                                length);
            account(tables, length, in_tail);
        }
        if (done + size == count)
            d_traceback.settle(tables);
        d_traceback.take(bits);
    }
}

void Viterbi::observe(const Tables& tables, const Complex* samples, int count, Observations& block)
{
    const std::vector<Complex>& offsets = tables.silence_offsets;
    std::vector<Complex> corrected;
    if (d_after_silence && d_symbols < offsets.size()) {
        corrected.assign(samples, samples + count);
        for (std::size_t i = 0; i < corrected.size() && d_symbols + i < offsets.size(); ++i)
            corrected[i] += offsets[d_symbols + i];
        samples = corrected.data();
    }
    d_erasures += block.assign(samples, count, tables.sample_scale);
}

void Viterbi::step_butterflies(const Tables& tables, const Observations& block, int first,
                               int count, bool in_tail)
{
    const std::size_t stride = d_butterflies.decision_bytes;
    std::uint8_t* decisions = d_traceback.open_decisions() + d_open_symbols * stride;
    if (!in_tail)
        return d_butterflies.advance(tables, d_state, block, first, count, decisions);

    // All data bits are in the state, so a step can be free, and wrong states be ruled out after.
    for (int i = 0; i < count; ++i) {
        const SegmentTable& segment = tables.segments[d_state.segment];
        d_butterflies.advance(tables, d_state, block, first + i, 1, decisions + i * stride);
        float* metrics = d_state.buffers[d_state.current].metrics.data();
        std::fill(metrics + segment.butterflies.count, metrics + segment.states, unreachable);
    }
}

void Viterbi::account(const Tables& tables, int symbols, bool in_tail)
{
    d_symbols += symbols;
    d_open_symbols += symbols;
    if (d_open_symbols == d_span_symbols)
        close_span(tables, in_tail);
    if ((d_unpolled_work += symbols * d_width) > states_between_polls) {
        d_unpolled_work = 0;
        InterruptionCheck::poll();
    }
}

void Viterbi::close_span(const Tables& tables, bool in_tail)
{
    // A tail's scalar steps leave the padding lanes behind.
    const Kernel& kernel = in_tail ? scalar_kernel() : d_kernel;
    const BestSurvivor best = d_in_butterflies
                                  ? d_butterflies.normalize(tables, d_state)
                                  : kernel.close_span(tables, d_state, d_traceback.open_words());
    d_state.cost += best.metric;

    const int bits = d_first_bits[d_open_segment + d_open_symbols] - d_first_bits[d_open_segment];
    d_traceback.close(
        tables,
        {bits, d_open_symbols, d_state.segment, d_in_butterflies ? d_butterflies.trace : nullptr},
        best.state);
    d_open_symbols = 0;
    d_open_segment = d_state.segment;
    if (!d_in_butterflies && d_butterflies.advance)
        change_kernel(tables);
}

double Viterbi::cost(const Tables& tables) const
{
    const float* metrics = d_state.buffers[d_state.current].metrics.data();
    const float least =
        *std::min_element(metrics, metrics + tables.segments[d_state.segment].old_states);
    return std::max(0.0, d_state.cost + least);
}

} // namespace gr::ptcm
