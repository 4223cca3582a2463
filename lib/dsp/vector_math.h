// The per-sample arithmetic of channels and filters, vectorised for the best instruction set.
#pragma once

#include <gnuradio/ptcm/api.h>

namespace gr::ptcm {

//! add_noise() and convolve() work in whole vectors: buffers need this many spare samples at their
//! end.
constexpr std::size_t signal_padding = 32;

/*!
 * Adds Gaussian noise with deviation \p sigma in each real dimension. A sample's noise depends
 * on \p seed and on its position alone, \p first being that of samples[0].
 */
void add_noise(std::uint64_t seed, std::uint64_t first, float sigma, Complex* samples,
               std::size_t count);

//! samples[k] = sum of taps[i] * symbols[k - i], reading back before \p symbols.
void convolve(const std::vector<Complex>& taps, const Complex* symbols, Complex* samples,
              std::size_t count);
void convolve_real(const std::vector<float>& taps, const Complex* symbols, Complex* samples,
                   std::size_t count);

//! The sum of conj(a[k]) * b[k].
Complex inner_product(const Complex* a, const Complex* b, std::size_t count);

} // namespace gr::ptcm
