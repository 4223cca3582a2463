/*
 * The graph whose nodes are pairs of paths that have parted: the pair-state diagram (Biglieri,
 * IEEE Trans. Commun. 32(5), 1984).
 *
 * With e[k] the difference of the two paths' symbols, a step adds |sum h[i] e[k - i]|^2 to their
 * squared distance. The free distance is the shortest way from parting to meeting.
 */
#pragma once

#include "analysis/differences.h"

#include <gnuradio/ptcm/distance.h>

namespace gr::ptcm {

/*!
 * Labels are linear in the data, so the wrong path is the true one plus an error pattern. Of the
 * channel's memory only the symbol differences matter, which keeps long channels within reach.
 */
struct PathPair {
    int segment;
    std::uint64_t inputs;        //!< the true path's encoder inputs that coming labels read
    std::uint64_t input_errors;  //!< likewise
    std::uint32_t state_errors;  //!< the XOR of the two state numbers
    std::uint32_t coming_errors; //!< that a recursive encoder's input errors cause in later data
    std::uint32_t trail;         //!< the newest symbol difference; 0 before the paths part
    double distance;             //!< squared, so far
    double probability;
    double bit_errors; //!< weighted by the probability
    std::uint64_t key; //!< a hash of all that decides the pair's future
    bool merged;
};

class PathPairs {
public:
    PathPairs(const Trellis& trellis, DistanceOptions options);

    //! The pairs that are about to part, in every segment and from every state of the encoder.
    std::vector<PathPair> origins();

    //! Appends the pair's successors whose distance is at most \p bound.
    void extend(const PathPair& pair, double bound, std::vector<PathPair>& successors);

private:
    struct Link {
        const Difference* difference;
        std::uint32_t older;
    };

    //! Where a segment moves the bits of the old state and of the symbol, as masks in the new
    //! state.
    struct Moves {
        std::vector<std::uint32_t> state, inputs, uncoded;
    };

    void spend(std::size_t steps);
    int count_data_errors(unsigned errors, int inputs, std::uint32_t& coming) const;

    const Scheme& d_scheme;
    DistanceOptions d_options;
    std::vector<std::complex<double>> d_taps;
    std::vector<std::uint64_t> d_live_inputs; // per segment
    std::vector<Moves> d_moves;
    std::shared_ptr<Differences> d_differences;
    std::vector<Link> d_links{{nullptr, 0}};
    std::size_t d_steps = 0;
};

} // namespace gr::ptcm
