// Likelihood ratios of an endless stream, in bounded memory.
#pragma once

#include "decoding/soft_windows.h"

#include <optional>

namespace gr::ptcm {

/*!
 * Windows lie at fixed places, so the ratios never depend on how the samples are cut into calls.
 * The calls are as for StreamDecoder. One thread at a time.
 */
class SoftStream {
public:
    using Ratios = std::vector<float>;

    SoftStream(const Trellis& trellis, double noise_variance, std::optional<int> depth,
               bool unknown_start, int max_latency);

    void decode(const Complex* samples, std::size_t count, Ratios& ratios);
    void flush(Ratios& ratios);
    void restart(Ratios& ratios);

    //! First appends all that it can give with the old values.
    void change(const Trellis& trellis, double noise_variance, Ratios& ratios);

    const Trellis& trellis() const { return d_windows->trellis(); }
    double noise_variance() const { return d_noise_variance; }
    int depth() const { return d_shape.run_out; }
    int latency() const { return d_round + d_shape.run_out - 1; }

private:
    void decode_until(std::size_t end, Ratios& ratios);
    void begin(bool unknown_start);

    const Kernel& d_kernel;
    const bool d_unknown_start;
    std::optional<SoftWindows> d_windows;
    double d_noise_variance;
    SoftWindows::Shape d_shape;
    std::size_t d_round;            // symbols that are decoded at once
    std::vector<Complex> d_samples; // from a period boundary
    std::size_t d_seam = 0;         // the first of them without its ratios
    bool d_after_silence;
};

} // namespace gr::ptcm
