/*
 * Hides narrowband interference from detection: frequency-domain excision (Milstein, Proc. IEEE
 * 76(6), 1988).
 *
 * R(f) is the averaged periodogram, over its median in the signal's band. The filter's gain is
 * min(1, 2 / R(f)). The signal's own spectrum is flat, so a tone, a neighbour or a patch of noise
 * ends up below it. That distorts the signal, so the payload never passes through here.
 */
#pragma once

#include "receiver/sample_view.h"

namespace gr::ptcm {

class Excisor {
public:
    static constexpr int block_samples = 128;

    //! The samples that filter() reads to each side.
    static constexpr int reach = 47;

    Excisor() { d_spectrum.fill(1); }

    //! Learns from a block.
    void observe(const Complex* block);

    //! Writes \p count samples, from \p first on, without delay. \p output needs signal_padding
    //! more.
    void filter(const SampleView& samples, std::int64_t first, int count, Complex* output);

private:
    std::array<float, block_samples> d_spectrum; // R
    std::vector<Complex> d_taps;                 // none while nothing stands out
    std::vector<Complex> d_input;
};

} // namespace gr::ptcm
