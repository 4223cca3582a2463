// Names and rates as people write them. Constructors, flags and PDU metadata all come through here.
#pragma once

#include <gnuradio/ptcm/api.h>

#include <string>

namespace gr::ptcm {

//! The one spelling of a name that has many: "4-PAM" and "ask4" are "4ask".
PTCM_API std::string canonical_name(const std::string& name);

//! Bits per symbol, in lowest terms.
struct Rate {
    std::int64_t numerator;
    std::int64_t denominator;
};

//! From "3/2" or "1.5". It is the nearest fraction with a denominator up to 1,000, so 1.33333 is
//! 4/3.
PTCM_API Rate parse_rate(const std::string& text);

//! As in "3" and "3/2".
PTCM_API std::string format_rate(Rate rate);

} // namespace gr::ptcm
