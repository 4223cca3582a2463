/*
 * Tells samples that are wrong from samples that are merely noisy.
 *
 * The decided bits, sent through the scheme and the taps again, give x. For y = signal + noise,
 * the gain g = Re <y, x> / <x, x> is 1 while the decisions are right. Wrong decisions raise it,
 * since the best path follows the noise. So:
 *
 * - If g is near 1, x has the expected power and y - x has no mean, all is well. This costs one
 *   short encoding, and is where nearly every call ends.
 * - Otherwise the samples are centred, scaled to the expected power and decoded again. So is a
 *   surrogate: a true signal with enough noise to reach the samples' power (Theiler et al.,
 *   Physica D 58, 1992). If the samples now fit far better than before and than the surrogate,
 *   their level or their offset was wrong.
 * - A gain well below 1 that no surrogate shows remains for another signal: a wrong phase, delay,
 * channel or scheme.
 */
#pragma once

#include <gnuradio/ptcm/fit.h>

namespace gr::ptcm {

//! The \p count noise-free samples of \p bits and zeros after them, from the zero state.
std::vector<Complex> expected_samples(const Trellis& trellis, const Bits& bits, std::size_t count);

//! Finite and not absurdly large samples only, as the decoder takes them.
double squared_distance(const Trellis& trellis, const Complex* samples,
                        const std::vector<Complex>& expected);

std::size_t count_erasures(const Trellis& trellis, const std::vector<Complex>& samples);

} // namespace gr::ptcm
