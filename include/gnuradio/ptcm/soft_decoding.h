// Max-log likelihood ratios, without a flowgraph. A positive ratio means 1.
#pragma once

#include <gnuradio/ptcm/trellis.h>

namespace gr::ptcm {

//! Frames of one length, laid end to end, each as for decode_frame().
struct SoftFrames {
    std::size_t frames = 1;
    std::size_t length = 0; //!< of each, in samples or in ratios
    bool terminated = false;
    const float* priors = nullptr; //!< null, or a ratio for each data bit; infinite if it is known
    std::size_t prior_length = 0;  //!< of each frame's
    int threads = 1;               //!< the ratios never depend on them
    bool tail_biting = false;      //!< exact, at the cost of a trial for each state of the encoder
};

/*!
 * A ratio for each data bit, its prior included. \p noise_variance is per real dimension.
 *
 * At full state, the ratios of a frame below 2,048 samples are those of an exhaustive search. In a
 * longer one, each takes in all earlier samples and at least the default depth of later ones.
 */
PTCM_API std::vector<float> soft_decode(const Trellis& trellis, const Complex* samples,
                                        const SoftFrames& frames, double noise_variance);

/*!
 * Likewise, from a ratio for each label bit as it was sent, top bit first. NaN is 0. The trellis
 * must have one tap. With \p coded_output, the result is for those same bits, and includes \p
 * ratios.
 */
PTCM_API std::vector<float> decode_ratios(const Trellis& trellis, const float* ratios,
                                          const SoftFrames& frames, bool coded_output = false);

} // namespace gr::ptcm
