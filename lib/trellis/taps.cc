#include <gnuradio/ptcm/trellis.h>

#include "support/require.h"

#include <cmath>

namespace gr::ptcm {

void check_taps(const std::vector<Complex>& taps)
{
    require(!taps.empty(), "taps must not be empty");
    require(taps.size() <= max_taps, "taps: at most ", max_taps, " are supported, not ",
            taps.size());
    bool any_signal = false;
    for (std::size_t i = 0; i < taps.size(); ++i) {
        require(std::isfinite(taps[i].real()) && std::isfinite(taps[i].imag()),
                "taps must be finite 32-bit floats, but tap ", i, " is not");
        any_signal |= std::isnormal(taps[i].real()) || std::isnormal(taps[i].imag());
    }
    require(any_signal, "taps must not all be zero");
}

} // namespace gr::ptcm
