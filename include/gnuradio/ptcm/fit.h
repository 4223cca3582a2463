// How well decoded bits explain the samples that they came from.
#pragma once

#include <gnuradio/ptcm/trellis.h>

#include <utility>

namespace gr::ptcm {

/*!
 * Why a frame's samples cannot be the trellis's signal in white noise, and the way out. Empty if
 * they can, however noisy. \p bits are the frame's decoded bits. Only its start is looked at.
 */
PTCM_API std::string misfit(const Trellis& trellis, const Complex* samples, std::size_t count,
                            const std::uint8_t* bits, std::size_t bit_count);

/*!
 * The log-likelihood ratio of two readings of a terminated frame: that its last taps - 1 samples
 * are only the channel's echo, against that it fills all samples and gives \p bits. Both must be
 * whole periods. It is zero where the second reading leaves nothing to explain.
 */
PTCM_API double echo_evidence(const Trellis& trellis, const Complex* samples, std::size_t count,
                              const std::uint8_t* bits, std::size_t bit_count);

//! Applies misfit() to the start of a stream, and then to a short stretch now and then.
class PTCM_API FitMonitor {
public:
    //! \p any_phase is for a stream whose periods may begin anywhere.
    explicit FitMonitor(bool any_phase = false) : d_any_phase(any_phase) {}

    void watch(const Trellis& trellis, const Complex* samples, std::size_t count);

    //! Does not wait for the rest of a stretch.
    void judge_so_far(const Trellis& trellis);

    //! The next sample begins a period, and does not continue the earlier ones.
    void restart(const Trellis& trellis);

    //! The next sample begins another stream.
    void end(const Trellis& trellis);

    //! Samples of the old channel may still be under way, so the next look comes later.
    void taps_changed();

    //! What is wrong, once each time that the samples stop fitting. Otherwise empty.
    std::string take_complaint() { return std::exchange(d_complaint, {}); }

private:
    void judge(const Trellis& trellis);

    bool d_any_phase;
    bool d_fits = true;
    std::uint64_t d_position = 0; // since a period began
    std::uint64_t d_wait = 0;
    std::vector<Complex> d_stretch;
    std::string d_complaint;
};

} // namespace gr::ptcm
