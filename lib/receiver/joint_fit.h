/*
 * The carrier's frequency, the tones and the channel, by the joint least-squares
 * fit of the preamble to
 *
 *     y[n] = exp(j w n) sum h[i] a[n - i] + sum of A exp(j v n) + noise
 *
 * h is linear, and is projected out. Gauss-Newton steps refine w and each A and v on what is left:
 * variable projection (Golub and Pereyra, SIAM J. Numer. Anal. 10(2), 1973). DC is always a tone.
 * The carrier's own leak, or the peak of the residual's spectrum, joins while one stands out.
 */
#pragma once

#include "receiver/acquisition.h"

namespace gr::ptcm {

//! Starts from the timing, the rough frequency and the rough DC in \p found, and fills in the rest.
void fit_jointly(const Preamble& preamble, const SampleView& samples, Acquisition& found);

} // namespace gr::ptcm
