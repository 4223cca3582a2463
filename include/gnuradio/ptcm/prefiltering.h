// The filter that turns a channel into its minimum-phase equivalent, for arrays.
#pragma once

#include <gnuradio/ptcm/api.h>

namespace gr::ptcm {

constexpr std::size_t max_prefilter_length = 4096;

/*!
 * out[k] = sum of coefficients[i] * samples[k + i], with silence after the last sample. The filter
 * looks ahead only, so it adds no offset. The Python class Prefilter designs the coefficients.
 *
 * An erased sample in gives one NaN out. The \p channel's taps, if given, help to bridge the gap.
 */
PTCM_API std::vector<Complex> apply_prefilter(const std::vector<Complex>& coefficients,
                                              const Complex* samples, std::size_t count,
                                              const std::vector<Complex>& channel = {});

} // namespace gr::ptcm
