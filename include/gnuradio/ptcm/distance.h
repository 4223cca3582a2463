// Euclidean distances between the paths of a trellis, at unit symbol energy.
#pragma once

#include <gnuradio/ptcm/trellis.h>

namespace gr::ptcm {

/*!
 * An error event is a pair of paths from where they part to where they first meet in one state.
 * The mapping is not linear, so the search covers every true path, and not only that of zeros.
 * It throws std::invalid_argument if it would take more than a few seconds.
 */
struct DistanceOptions {
    //! Measures the full trellis of the same link, however large, instead of the reduced one.
    bool full_state = false;

    /*!
     * Takes the true path's labels to be independent, as if it were uncoded. That is 2^memory
     * times faster, and gives a lower bound on the distance that is usually tight.
     */
    bool independent_labels = false;
};

struct SpectrumTerm {
    double distance_squared;
    double events;     //!< per data bit, averaged over the true paths
    double bit_errors; //!< likewise
};

PTCM_API double free_distance_squared(const Trellis& trellis, DistanceOptions options = {});

//! The terms up to \p max_distance_squared, nearest first.
PTCM_API std::vector<SpectrumTerm> distance_spectrum(const Trellis& trellis,
                                                     double max_distance_squared,
                                                     DistanceOptions options = {});

} // namespace gr::ptcm
