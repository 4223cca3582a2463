#include <gnuradio/ptcm/trellis.h>

#include "trellis/tables.h"

#include <algorithm>
#include <cmath>

namespace gr::ptcm {
namespace {

int checked_memory(const std::vector<Complex>& taps)
{
    check_taps(taps);
    return static_cast<int>(taps.size()) - 1;
}

} // namespace

Trellis::Trellis(const Scheme& scheme, std::vector<Complex> taps, int reduction,
                 Partitioning partitioning)
    : Trellis(std::make_shared<Layout>(scheme, checked_memory(taps), reduction, partitioning), taps)
{
}

Trellis::Trellis(std::shared_ptr<const Layout> layout, std::vector<Complex> taps)
    : d_layout(std::move(layout)),
      d_taps(std::move(taps)),
      d_tables(std::make_shared<Tables>(*d_layout, d_taps))
{
}

int Trellis::reduction_for(const Scheme& scheme, const std::vector<Complex>& taps,
                           std::int64_t max_states, Partitioning partitioning)
{
    return Partitioner(scheme, checked_memory(taps), partitioning).reduction_for(max_states);
}

Trellis Trellis::with_taps(std::vector<Complex> taps) const
{
    check_taps(taps);
    return Trellis(d_layout, std::move(taps));
}

const Scheme& Trellis::scheme() const
{
    return d_layout->scheme;
}

int Trellis::reduction() const
{
    return d_layout->reduction;
}

Partitioning Trellis::partitioning() const
{
    return d_layout->partitioning;
}

std::vector<int> Trellis::states() const
{
    std::vector<int> states;
    for (const SegmentTable& segment : d_tables->segments)
        states.push_back(segment.old_states);
    return states;
}

double Trellis::branches_per_bit() const
{
    double branches = 0;
    for (const SegmentTable& segment : d_tables->segments)
        branches += segment.old_states << segment.new_bits;
    return branches / scheme().period_bits();
}

std::vector<Trellis::Branch> Trellis::branches(int index) const
{
    const SegmentTable& segment = d_tables->segments.at(index);
    const Grid& grid = d_tables->grid;
    std::vector<Branch> branches;
    for (int state = 0; state < segment.states; ++state)
        for (int predecessor = 0; predecessor < segment.predecessors; ++predecessor)
            for (int parallel = 0; parallel < segment.parallels; ++parallel)
                for (int v = 0; v < 1 << grid.bits; ++v)
                    branches.push_back(
                        {segment.predecessor(state, predecessor), state,
                         static_cast<int>(segment.state_data[state] |
                                          segment.parallel_data[parallel] | v << grid.shift)});
    return branches;
}

int Trellis::default_depth() const
{
    // Survivors merge within a few lifetimes of a state bit, stretched as puncturing thins out
    // the redundancy. benchmarks/decision_depth.py measures what the constants cost.
    const double uncoded = scheme().uncoded_bits() * scheme().period_symbols();
    const double code_rate = (scheme().period_bits() - uncoded) /
                             (scheme().label_bits() * scheme().period_symbols() - uncoded);
    const double redundancy = std::max(1 - code_rate, 1.0 / 32);
    return static_cast<int>(
        std::ceil(std::clamp(4 * (d_layout->longest_life + 1) / redundancy, 32.0, 4096.0)));
}

} // namespace gr::ptcm
