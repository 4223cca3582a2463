#pragma once

#include <gnuradio/ptcm/api.h>

#include <algorithm>
#include <cmath>

namespace gr::ptcm {

//! values[n] = start exp(j step n). Rounding adds up with the logarithm of \p count only.
inline void oscillate(std::complex<double> start, double step, Complex* values, int count)
{
    if (step == 0)
        return std::fill(values, values + count, Complex(start));
    values[0] = Complex(start);
    std::complex<double> turn = std::polar(1.0, step);
    for (int done = 1; done < count; done *= 2, turn *= turn) {
        const Complex factor(turn);
        for (int n = 0; n < std::min(done, count - done); ++n)
            values[done + n] = values[n] * factor;
    }
}

} // namespace gr::ptcm
