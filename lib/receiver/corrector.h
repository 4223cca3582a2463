// Takes the offsets out of a burst's samples.
#pragma once

#include "receiver/sample_view.h"
#include "receiver/tracker.h"

namespace gr::ptcm {

//! Symbol k's first sample is read at origin + 2 k, plus the tracker's delay.
struct Corrector {
    //! The delay counts as constant over this many symbols. At 100 ppm that errs by -45 dB.
    static constexpr int block_symbols = 64;

    std::int64_t origin;
    Complex dc;
    float gain;

    /*!
     * Removes DC, delay and phase from symbols \p first to \p end - 1, and writes them to the same
     * places of \p output. What lies outside \p samples is silence.
     */
    void correct(const SampleView& samples, const Tracker& tracker, int first, int end,
                 Polyphase& output) const;
};

//! Room for so many symbols, and for the kernels' padding.
Polyphase make_polyphase(int symbols);

} // namespace gr::ptcm
