#include "analysis/error_tally.h"

#include "support/bit_math.h"

#include <algorithm>
#include <cmath>

namespace gr::ptcm {

ErrorTally::ErrorTally(std::uint64_t window)
    : d_window_batches(ceil_div<std::uint64_t>(window, batch_bits))
{
}

void ErrorTally::change(std::uint16_t& batch, int errors)
{
    for (Sums* sums : {&d_total, &d_recent}) {
        sums->errors += errors;
        sums->squares += errors * (2 * batch + errors);
    }
    batch += errors;
}

void ErrorTally::add(unsigned bits, unsigned errors)
{
    change(d_batches.back(), errors);
    d_total.bits += bits;
    d_recent.bits += bits;
    if (bits == 0 || d_total.bits % batch_bits != 0)
        return;

    d_batches.push_back(0);
    if (d_batches.size() > d_window_batches + 1) {
        d_recent.bits -= batch_bits;
        d_recent.errors -= d_batches.front();
        d_recent.squares -= d_batches.front() * d_batches.front();
        d_batches.pop_front();
    }
}

void ErrorTally::withdraw(unsigned errors)
{
    for (auto batch = d_batches.rbegin(); errors > 0 && batch != d_batches.rend(); ++batch) {
        const int taken = std::min<unsigned>(errors, *batch);
        change(*batch, -taken);
        errors -= taken;
    }
}

ErrorRate ErrorTally::Sums::rate() const
{
    if (errors == 0 || errors == bits)
        return error_rate(errors, bits);
    const double p = double(errors) / bits;

    // How much more the count scatters than that of independent errors would.
    const double scatter = squares - p * errors * std::min<double>(batch_bits, bits);
    const double inflation = std::max(1.0, scatter / (errors * (1 - p)));

    return error_rate(errors, bits, inflation);
}

ErrorRate error_rate(std::uint64_t errors, std::uint64_t bits, double inflation)
{
    if (bits == 0)
        return {};
    const double p = double(errors) / bits;
    const double z = 1.959964;
    const double weight = z * z * inflation / bits;
    const double centre = (p + weight / 2) / (1 + weight);
    const double reach = std::sqrt(weight * (p * (1 - p) + weight / 4)) / (1 + weight);
    return {bits, errors, p, std::clamp(centre - reach, 0.0, p),
            std::clamp(centre + reach, p, 1.0)};
}

} // namespace gr::ptcm
