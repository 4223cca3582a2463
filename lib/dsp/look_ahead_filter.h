/*
 * The running form of apply_prefilter().
 *
 * A NaN would spread over the filter's whole length. So an erased sample y[k] is first replaced by
 * its Wiener estimate, the sum of w[i] y[k + i] over its neighbours, where R w = r and R is the
 * channel's autocorrelation (Kay, Estimation Theory, section 12.7). Only the output that owes most
 * to it is erased.
 */
#pragma once

#include <gnuradio/ptcm/api.h>

#include <deque>

namespace gr::ptcm {

class LookAheadFilter {
public:
    LookAheadFilter(const std::vector<Complex>& coefficients, const std::vector<Complex>& channel);

    //! There must be as many as before.
    void set_coefficients(const std::vector<Complex>& coefficients,
                          const std::vector<Complex>& channel);

    //! The samples that must follow one before it comes out.
    std::size_t latency() const { return d_taps.size() - 1; }

    //! Appends the samples that can now be computed.
    void filter(const Complex* samples, std::size_t count, std::vector<Complex>& output);

    //! Ends the stream, and appends the rest.
    void flush(std::vector<Complex>& output);

private:
    void run(const Complex* samples, std::size_t count, std::vector<Complex>& output);

    std::vector<Complex> d_taps; // the coefficients, reversed
    std::vector<Complex> d_held;
    std::vector<Complex> d_estimator; // w, around a zero
    float d_max_power = 0;
    std::size_t d_peak = 0; // the largest coefficient
    std::uint64_t d_taken = 0;
    std::deque<std::uint64_t> d_to_estimate, d_to_erase; // numbers of samples in and out
};

} // namespace gr::ptcm
