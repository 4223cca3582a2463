// The per-sample arithmetic of the channel model, vectorised for the best instruction set.
#pragma once

#include <gnuradio/ptcm/api.h>

namespace gr::ptcm {

//! Both functions work in whole vectors: buffers need this many spare samples at their end.
constexpr std::size_t channel_padding = 32;

/*!
 * Adds Gaussian noise with deviation \p sigma in each real dimension. A sample's noise depends
 * on \p seed and on its position alone, \p first being that of samples[0].
 */
void add_noise(std::uint64_t seed, std::uint64_t first, float sigma, Complex* samples,
               std::size_t count);

//! samples[k] = sum of taps[i] * symbols[k - i], reading back before \p symbols.
void convolve(const std::vector<Complex>& taps, const Complex* symbols, Complex* samples,
              std::size_t count);

} // namespace gr::ptcm
