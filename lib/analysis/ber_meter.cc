#include "analysis/ber_meter.h"

#include "support/bit_math.h"
#include "support/require.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <tuple>

namespace gr::ptcm {
namespace {

// Random bits pass for the PRBS once in 2^48.
constexpr unsigned streak_to_lock = 48;

// Unrelated bits give one half.
constexpr unsigned batch_errors_to_unlock = ErrorTally::batch_bits * 3 / 8;

// A link with a BER of 5 % locks within a quarter of this, on average.
constexpr std::uint64_t bits_to_lock = 4096;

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
    const auto state = [&] { return std::tuple(d_locked, d_slips, d_inverted, d_overdue); };
    const auto before = state();
    const float uncounted = d_overdue ? 0.5f : 0;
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
        if (!counting && !d_overdue)
            length = std::min<std::uint64_t>(length, bits_to_lock - d_unlocked_bits);
        length = follow_prbs(bits, length, errors);
        if (!counting)
            study_unlocked(bits, length);
    }

    if (running) {
        ErrorTally::Sums sums = recent ? d_tally.recent() : d_tally.total();
        for (unsigned i = 0; i < length; ++i)
            running[i] =
                counting ? float(sums.errors += errors[i]) / float(++sums.bits) : uncounted;
    }
    if (counting) {
        d_tally.add(length, std::accumulate(errors, errors + length, 0u));
        if (d_tally.room_in_batch() == ErrorTally::batch_bits) {
            const unsigned wrong = d_tally.last_batch_errors();
            d_locked = wrong < batch_errors_to_unlock;
            d_inverted = wrong > ErrorTally::batch_bits * 7 / 8;
        }
    }
    if (!reference && d_streak >= streak_to_lock && d_self_sync != d_local)
        resynchronize();

    const bool window_passed = (d_until_report -= length) == 0;
    if (window_passed)
        d_until_report = d_window;
    return {length, window_passed || state() != before};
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

void BerMeter::study_unlocked(const std::uint8_t* bits, unsigned count)
{
    for (unsigned i = 0; i < count; ++i) {
        const std::uint64_t bit = bits[i] ^ 1;
        const bool predicted = bit == (d_inverse_sync & 1) && d_inverse_sync != 0;
        d_inverse_streak = predicted ? d_inverse_streak + 1 : 0;
        d_inverse_sync = d_inverse_sync >> 1 ^ (d_mask & -(bit & 1));
        d_inverted |= d_inverse_streak >= streak_to_lock;
        d_any |= bits[i];
        d_all &= bits[i];
    }
    d_unlocked_bits += count;
    d_overdue |= d_unlocked_bits >= bits_to_lock;
}

const char* BerMeter::trouble() const
{
    if (d_inverted)
        return "the bits are inverted: look for a wrong sign in the taps or the samples, or a "
               "carrier phase that is off by half a turn";
    if (!d_overdue)
        return "";
    if (d_any > 1)
        return "no lock, so the BER shows 0.5: bytes other than 0 and 1 come in; unpack them";
    if (d_any == d_all)
        return "no lock, so the BER shows 0.5: all bits are the same";
    return "no lock, so the BER shows 0.5: the link has too many errors, or degree and mask are "
           "not the source's";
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
    d_overdue = d_inverted = false;
}

BerStatistics BerMeter::statistics() const
{
    BerStatistics figures{d_tally.total().rate(), d_tally.recent().rate(), d_locked, d_slips,
                          d_inverted};
    if (d_overdue)
        figures.total.ber = figures.recent.ber = 0.5;
    return figures;
}

void BerMeter::reset()
{
    d_tally.reset();
    d_slips = 0;
    d_until_report = d_window;
}

} // namespace gr::ptcm
