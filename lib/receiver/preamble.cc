#include "receiver/preamble.h"

#include "code/scrambler.h"

#include <gnuradio/ptcm/scheme.h>

#include <cmath>

namespace gr::ptcm {

const std::vector<Complex>& preamble()
{
    static const std::vector<Complex> symbols = [] {
        std::vector<Complex> all;
        // A Zadoff-Chu sequence has a flat spectrum, so no channel can hide it.
        for (int k = 0; k < repeated_length; ++k)
            all.push_back(
                Complex(std::polar(1.0, M_PI * (k * k % (2 * pattern_length)) / pattern_length)));
        const std::vector<Complex> points = constellation_points("4psk", "gray");
        for (int k = 0; k < preamble_length - repeated_length; ++k)
            all.push_back(points[2 * scrambler()[2 * k] + scrambler()[2 * k + 1]]);
        return all;
    }();
    return symbols;
}

} // namespace gr::ptcm
