#include "analysis/ber_meter.h"

#include "support/bit_math.h"
#include "support/require.h"

#include <algorithm>
#include <functional>
#include <numeric>

namespace gr::ptcm {
namespace {

// Random bits pass for the PRBS once in 2^48.
constexpr unsigned streak_to_lock = 48;

// Unrelated bits give one half.
constexpr unsigned batch_errors_to_unlock = ErrorTally::batch_bits * 3 / 8;

constexpr std::uint64_t max_window = 10'000'000'000;

} // namespace

BerMeter::BerMeter(std::uint64_t mask, std::uint64_t window)
    : d_mask(mask), d_window(window), d_until_report(window), d_tally(window)
{
    require(window >= ErrorTally::batch_bits && window <= max_window, "window must be ",
            ErrorTally::batch_bits, " to ", max_window, " bits, not ", window);
}

BerMeter::Progress BerMeter::check(const std::uint8_t* bits, const std::uint8_t* reference,
                                   std::size_t count, float* running, bool recent)
{
    const bool was_locked = d_locked;
    const std::uint64_t slips = d_slips;
    const bool counting = reference || d_local != 0;
    unsigned length = static_cast<unsigned>(
        std::min<std::uint64_t>({count, d_tally.room_in_batch(), d_until_report}));

    std::uint8_t errors[ErrorTally::batch_bits];
    if (reference) {
        if (d_tally.total().bits == 0 && !d_locked) {
            d_locked = true;
            length = 1;
        }
        std::transform(bits, bits + length, reference, errors, std::not_equal_to<>());
    } else {
        length = follow_prbs(bits, length, errors);
    }

    if (running) {
        ErrorTally::Sums sums = recent ? d_tally.recent() : d_tally.total();
        for (unsigned i = 0; i < length; ++i)
            running[i] = counting ? float(sums.errors += errors[i]) / float(++sums.bits) : 0;
    }
    if (counting) {
        d_tally.add(length, std::accumulate(errors, errors + length, 0u));
        if (d_tally.room_in_batch() == ErrorTally::batch_bits)
            d_locked = d_tally.last_batch_errors() < batch_errors_to_unlock;
    }
    if (!reference && d_streak >= streak_to_lock && d_self_sync != d_local)
        resynchronize();

    const bool window_passed = (d_until_report -= length) == 0;
    if (window_passed)
        d_until_report = d_window;
    return {length, window_passed || d_locked != was_locked || d_slips != slips};
}

// Stops early at the bit that proves a new delay.
unsigned BerMeter::follow_prbs(const std::uint8_t* bits, unsigned count, std::uint8_t* errors)
{
    const std::uint64_t mask = d_mask;
    std::uint64_t self_sync = d_self_sync, local = d_local, streak = d_streak;
    unsigned i = 0;
    while (i < count) {
        const std::uint64_t bit = bits[i];
        errors[i++] = bit != (local & 1);
        streak = bit == (self_sync & 1) && self_sync != 0 ? streak + 1 : 0;
        self_sync = self_sync >> 1 ^ (mask & -(bit & 1));
        local = local >> 1 ^ (mask & -(local & 1));
        if (streak >= streak_to_lock && self_sync != local)
            break;
    }
    d_self_sync = self_sync;
    d_local = local;
    d_streak = streak;
    return i;
}

void BerMeter::resynchronize()
{
    if (d_local != 0) {
        // The bits that proved the new delay were right, so their errors go. Those are the ones
        // of the difference between the two sequences, itself a PRBS, which is run backwards.
        const int degree = bit_width(d_mask);
        const std::uint64_t counted =
            std::min<std::uint64_t>(streak_to_lock + degree, d_tally.total().bits);
        std::uint64_t difference = d_self_sync ^ d_local;
        unsigned errors = 0;
        for (std::uint64_t i = 0; i < counted; ++i) {
            const std::uint64_t bit = difference >> (degree - 1);
            difference = (difference ^ (d_mask & -bit)) << 1 | bit;
            errors += bit;
        }
        d_tally.withdraw(errors);
        ++d_slips;
    }
    d_local = d_self_sync;
    d_locked = true;
}

BerStatistics BerMeter::statistics() const
{
    return {d_tally.total().rate(), d_tally.recent().rate(), d_locked, d_slips};
}

void BerMeter::reset()
{
    d_tally.reset();
    d_slips = 0;
    d_until_report = d_window;
}

} // namespace gr::ptcm
