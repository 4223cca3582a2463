// Finds the repeated part of a preamble, at any level, channel and frequency offset.
#pragma once

#include "receiver/sample_view.h"

#include <array>
#include <optional>

namespace gr::ptcm {

struct Detection {
    std::int64_t position; //!< where the repeats end, give or take a few
    double frequency;      //!< in radians per symbol, up to multiples of 2 pi / pattern_length
};

/*!
 * Correlates each block of samples with the one a repeat earlier. Its own mean is
 * taken off each block, which removes a DC offset. A detection is where the normalised
 * correlation is high before and low after, so a steady tone gives none.
 */
class Detector {
public:
    explicit Detector(double threshold);

    //! Scans on from position(), up to the next detection or the end of the samples.
    std::optional<Detection> scan(const SampleView& samples);

    std::int64_t position() const { return d_position; }

    //! Goes on from \p position, as if there had been silence. It must not lie behind.
    void skip_to(std::int64_t position);

    //! How far behind position() a detection can lie.
    static constexpr int max_lag = 640;

private:
    static constexpr int block_samples = 16;
    static constexpr int window_blocks = 10;

    struct Sums {
        Complex correlation;
        float power;
    };

    struct Centred {
        std::array<float, 2 * block_samples> parts; // real and imaginary
        float power;
    };

    //! Replaces \p earlier with the block.
    static Sums measure_block(const Complex* samples, Centred& earlier);

    double d_threshold;
    std::int64_t d_position = 0;
    std::array<Centred, 2> d_earlier{}; // a repeat is two blocks
    std::array<Sums, 32> d_blocks{};    // rings, by block number
    std::array<Sums, 32> d_windows{};
    std::optional<Detection> d_best;
    double d_best_height = 0;
    int d_run = 0;
};

} // namespace gr::ptcm
