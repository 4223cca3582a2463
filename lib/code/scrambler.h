// The pseudo-random bits behind training symbols and scrambling.
#pragma once

#include <gnuradio/ptcm/api.h>

namespace gr::ptcm {

/*!
 * The start of the m-sequence s[n] = s[n - 18] ^ s[n - 23], from the 23 bits of 0x221662, top bit
 * first. That start gives the preamble low side lobes. It is long enough for the longest burst.
 */
inline const Bits& scrambler()
{
    static const Bits sequence = [] {
        Bits bits(1 << 16);
        for (std::size_t n = 0; n < bits.size(); ++n)
            bits[n] = n < 23 ? 0x221662 >> (22 - n) & 1 : bits[n - 18] ^ bits[n - 23];
        return bits;
    }();
    return sequence;
}

} // namespace gr::ptcm
