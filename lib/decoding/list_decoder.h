/*
 * The paths through a frame in order of their distance: the serial list Viterbi algorithm (Seshadri
 * and Sundberg, IEEE Trans. Commun. 42(2/3/4), 1994).
 *
 * Read backwards, a path follows survivors except where it takes a detour, and its distance is the
 * best one's plus its detours' excesses. So each path is an earlier one with one more detour, and
 * a priority queue yields them in order. A path soon rejoins the best one, whose detours are found
 * once and shared. In a reduced trellis, a detour keeps the later branches' metrics as they were.
 */
#pragma once

#include "decoding/lattice.h"

#include <cmath>
#include <queue>

namespace gr::ptcm {

class ListDecoder {
public:
    ListDecoder(Lattice lattice, int list_size);

    //! With the tail's zeros.
    const Bits& best() const { return d_best; }

    //! How many of the best path's detours are expected to be right, at this noise variance.
    double expected_errors(double noise) const;

    //! The bits in which the next path differs from the best. Null after the last of the list.
    const std::vector<std::uint32_t>* next();

private:
    using Detour = Lattice::Detour;

    struct Path {
        float excess;
        int rejoined; // the steps before this one are the best path's
        std::vector<std::uint32_t> flips;
    };

    struct Candidate {
        float excess;
        int parent;
        Detour detour;
        int shared; // the detour's place in d_shared, or -1

        bool operator<(const Candidate& other) const { return excess > other.excess; }
    };

    void find_shared_detours();
    void offer_shared(int parent, std::size_t first);
    void note_flips(int step, std::uint32_t data, Path& path) const;

    Lattice d_lattice;
    const std::size_t d_list_size;
    Bits d_best;
    std::vector<std::uint32_t> d_best_states; // before each step, and after the last
    std::vector<Detour> d_shared;             // the least of the best path's, in order
    float d_limit = INFINITY;                 // no path of the list has more excess
    std::vector<Path> d_paths;
    std::priority_queue<Candidate> d_candidates;
};

} // namespace gr::ptcm
