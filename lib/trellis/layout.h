// How the states and branches of a trellis are numbered. Nothing here depends on the taps' values.
#pragma once

#include "trellis/partition.h"

namespace gr::ptcm {

/*!
 * A state number holds its data bits in order of lifetime, the longest-lived in bit 0. So the
 * bits that a segment drops are the top bits of the old state, and any aligned run of 2^n new
 * states descends from within one aligned run of 2^n old ones. A vector kernel therefore needs
 * one permutation, and no gather, to line survivors up with their successors.
 *
 * A branch is a new state plus a candidate number. The candidate's low bits are the parallel
 * bits, which the symbol brings and the new state does not keep. Its high bits are the dropped
 * ones, and select the predecessor.
 */
struct SegmentLayout {
    std::vector<int> old_state; //!< the data bit at each position of the state entering
    std::vector<int> branch;    //!< likewise: new state, then parallel bits, then dropped bits
    int first_bit;              //!< the first data bit that the symbol brings
    int new_bits;
    int state_bits; //!< of the new state
    int parallel_bits;
    int dropped_bits;
};

struct Layout {
    Layout(const Scheme& scheme, int channel_memory, int reduction, Partitioning partitioning);

    Scheme scheme;
    int reduction;
    Partitioning partitioning;
    std::vector<SegmentLayout> segments;

    //! Whether a branch alone gives its symbol. If not, the survivor supplies older code bits.
    bool branch_gives_label;

    //! How many earlier symbols every branch gives too. Later taps need per-survivor feedback.
    int known_symbols;

    //! The most segments for which a data bit stays in the state.
    int longest_life = 0;
};

} // namespace gr::ptcm
