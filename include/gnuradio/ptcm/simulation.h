// Monte Carlo simulation of a link, without a flowgraph.
#pragma once

#include <gnuradio/ptcm/trellis.h>

#include <optional>

namespace gr::ptcm {

//! What isi_channel gives for \p frames frames of \p count symbols each, with silence before each.
PTCM_API std::vector<Complex> apply_channel(const std::vector<Complex>& taps,
                                            std::optional<double> ebn0_db, double rate,
                                            std::uint64_t seed, const Complex* symbols,
                                            std::size_t frames, std::size_t count);

struct ErrorCounts {
    std::uint64_t bits = 0;
    std::uint64_t errors = 0;
    std::uint64_t frames = 0;
    std::uint64_t frame_errors = 0;
    std::uint64_t events = 0;        //!< bursts of errors: 64 right bits, or a frame's end, end one
    std::uint64_t event_squares = 0; //!< the sum of the squares of their error counts
};

/*!
 * Sends terminated frames of random bits, and counts the errors. Equal seeds give equal counts.
 *
 * \param channel the taps that the symbols pass
 * \param prefilter as for apply_prefilter(); empty for none
 * \param frame_bits is rounded up to whole periods
 */
PTCM_API ErrorCounts simulate(const Trellis& trellis, const std::vector<Complex>& channel,
                              const std::vector<Complex>& prefilter, double ebn0_db,
                              std::size_t frame_bits, std::size_t frames, std::uint64_t seed);

} // namespace gr::ptcm
