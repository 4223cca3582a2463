/*
 * Finds the repeats of a preamble at any level, channel and frequency offset, by delayed
 * autocorrelation (Schmidl and Cox, IEEE Trans. Commun. 45(12), 1997).
 *
 * With D the samples in a pattern, rho = sum y[n] conj(y[n - D]) / sum |y[n]|^2 over a window. On
 * the repeats, |rho| is S / (S + N), and its angle is the carrier's turn in one pattern. A
 * detection is where rho falls away from one window to the next. Steady interference adds the same
 * to both.
 */
#pragma once

#include "receiver/excisor.h"
#include "receiver/preamble.h"

#include <optional>

namespace gr::ptcm {

struct Detection {
    std::int64_t position; //!< where the repeats end, give or take a few
    double frequency;      //!< in radians per symbol, up to multiples of 2 pi / pattern_length
};

class Detector {
public:
    /*!
     * \p windows are one or two lengths in symbols, the longer first, over which repeats correlate.
     * \p threshold is for that one. The other's gives as few false alarms.
     */
    Detector(std::initializer_list<int> windows, double threshold);

    //! Scans on from position(), up to the next detection or the end of the samples. One preamble
    //! can give several, up to about 200 samples apart.
    std::optional<Detection> scan(const SampleView& samples);

    std::int64_t position() const { return d_position; }

    //! Goes on from \p position, as if there had been silence.
    void skip_to(std::int64_t position);

    //! How far behind position() a detection can lie.
    static constexpr int max_lag = 640;

private:
    static constexpr int block_samples = 16;

    struct Sums {
        Complex correlation;
        float power;
    };

    //! A block less its own mean, which removes a DC offset.
    struct Centred {
        std::array<float, 2 * block_samples> parts; // real and imaginary
        float power;
    };

    struct Window {
        int blocks;
        float least_height; // of |rho|^2
    };

    struct History {
        std::array<Centred, 2> earlier;             // a repeat is two blocks
        std::array<Sums, 32> blocks;                // rings, by block number
        std::array<std::array<Complex, 32>, 2> rho; // per window
        std::size_t count;
        std::optional<Detection> best;
        float best_height;
        int since_best;
    };

    void excise_next(const SampleView& samples);
    std::optional<Detection> take_block(const Complex* samples);

    //! Replaces \p earlier with the block.
    static Sums measure_block(const Complex* samples, Centred& earlier);

    std::vector<Window> d_windows; // the shorter first
    std::int64_t d_position = 0;
    History d_history{};

    Excisor d_excisor;
    std::array<Complex, Excisor::block_samples + signal_padding> d_excised;
    int d_excised_left = 0;
    float d_usual_energy = 0;
    int d_unobserved = 0;
};

} // namespace gr::ptcm
