// What a bit error counter reports.
#pragma once

#include <gnuradio/ptcm/api.h>

namespace gr::ptcm {

/*!
 * A bit error rate and its 95 % confidence interval. The interval is Wilson's, widened by as much
 * as the errors come in bursts. With no bits, the rate is 0 and the interval is 0 to 1.
 */
struct ErrorRate {
    std::uint64_t bits = 0;
    std::uint64_t errors = 0;
    double ber = 0;
    double low = 0;
    double high = 1;
};

//! \p inflation is the variance of the count, over that of as many independent errors.
PTCM_API ErrorRate error_rate(std::uint64_t errors, std::uint64_t bits, double inflation = 1);

struct BerStatistics {
    ErrorRate total; //!< while a first lock is overdue, both rates are 0.5
    ErrorRate recent;
    bool locked = false;
    std::uint64_t slips = 0;
    bool inverted = false; //!< the latest bits are the complement of the right ones
};

} // namespace gr::ptcm
