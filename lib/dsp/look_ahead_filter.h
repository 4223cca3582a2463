// The running form of apply_prefilter().
#pragma once

#include <gnuradio/ptcm/api.h>

namespace gr::ptcm {

class LookAheadFilter {
public:
    explicit LookAheadFilter(const std::vector<Complex>& coefficients);

    //! There must be as many as before.
    void set_coefficients(const std::vector<Complex>& coefficients);

    //! The samples that must follow one before it comes out.
    std::size_t latency() const { return d_taps.size() - 1; }

    //! Appends the samples that can now be computed.
    void filter(const Complex* samples, std::size_t count, std::vector<Complex>& output);

    //! Ends the stream, and appends the rest.
    void flush(std::vector<Complex>& output);

private:
    std::vector<Complex> d_taps; // the coefficients, reversed
    std::vector<Complex> d_held;
};

} // namespace gr::ptcm
