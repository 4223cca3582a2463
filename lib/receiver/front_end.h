// The receiver's first stage: any whole number of samples per symbol in, two out.
#pragma once

#include <gnuradio/ptcm/api.h>

#include <array>

namespace gr::ptcm {

//! Output sample m stands for input sample m * samples_per_symbol / 2.
class FrontEnd {
public:
    explicit FrontEnd(int samples_per_symbol);

    //! Appends to \p output. NaN, infinite and absurd samples become zeros, so no stage sees one.
    void process(const Complex* samples, std::size_t count, std::vector<Complex>& output);

private:
    int d_samples_per_symbol;
    std::array<std::vector<Complex>, 2> d_taps; // for the two outputs of a symbol
    std::vector<Complex> d_held;
};

} // namespace gr::ptcm
