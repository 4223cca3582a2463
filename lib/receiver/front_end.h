// The receiver's first stage: any number of samples per symbol in, two out.
#pragma once

#include "dsp/resampler.h"

#include <optional>

namespace gr::ptcm {

/*!
 * Output sample m stands for input sample m * samples_per_symbol / 2. Above two samples per symbol
 * it keeps 0.9 symbol rates to each side, and looks ahead.
 */
class FrontEnd {
public:
    static constexpr int look_ahead = 10; //!< in symbols, rounded up

    explicit FrontEnd(double samples_per_symbol);

    //! Appends to \p output. NaN, infinite and absurd samples become zeros, so no stage sees one.
    void process(const Complex* samples, std::size_t count, std::vector<Complex>& output);

    //! Appends what was held back, and starts a new stream.
    void flush(std::vector<Complex>& output);

private:
    std::optional<Resampler> d_resampler;
    std::vector<Complex> d_finite;
};

} // namespace gr::ptcm
