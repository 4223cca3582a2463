// Counts bit errors against a PRBS or a reference.
#pragma once

#include "analysis/error_tally.h"

namespace gr::ptcm {

/*!
 * For a PRBS, two Galois shift registers run side by side, each stepping as
 * r = r >> 1 ^ (bit ? mask : 0). One is a self-synchronising descrambler: the received bits drive
 * it, so it predicts an error-free PRBS at any delay (Savage, Bell Syst. Tech. J. 46(2), 1967). The
 * local one runs freely and is the reference. It copies the other whenever that has been right for
 * long enough.
 *
 * So errors alone never end the count, however dense, and the rate is not flattered by leaving
 * bad stretches out. Only a valid PRBS at another delay moves the reference: that is a slip.
 *
 * Nothing can be counted before the first lock. Once that is overdue, the rate is one half.
 */
class BerMeter {
public:
    //! \p mask is the feedback of the Galois register, which shifts right and puts out bit 0.
    BerMeter(std::uint64_t mask, std::uint64_t window);

    struct Progress {
        std::size_t bits;
        bool report_due; //!< a window has passed, the lock has changed, or there was a slip
    };

    /*!
     * Checks at least one of the bits, and stops early where a report may be due.
     * \param reference null to check against the PRBS
     * \param running null, or where to write the rate after each bit
     * \param recent whether that rate is the recent or the total one
     */
    Progress check(const std::uint8_t* bits, const std::uint8_t* reference, std::size_t count,
                   float* running, bool recent);

    BerStatistics statistics() const;

    //! Why nothing is counted, or everything is wrong. Empty if neither is so.
    const char* trouble() const;

    //! No more bits will come, so a lock that is missing is overdue.
    void give_up() { d_overdue = d_local == 0 && d_unlocked_bits > 0; }

    //! Clears the counts. The lock stays.
    void reset();

private:
    unsigned follow_prbs(const std::uint8_t* bits, unsigned count, std::uint8_t* errors);
    void study_unlocked(const std::uint8_t* bits, unsigned count);
    void resynchronize();

    std::uint64_t d_mask;
    std::uint64_t d_window;
    std::uint64_t d_until_report;
    ErrorTally d_tally;
    bool d_locked = false;
    std::uint64_t d_slips = 0;

    std::uint64_t d_self_sync = 0;
    std::uint64_t d_local = 0; // zero until the first lock
    std::uint64_t d_streak = 0;
    bool d_inverted = false;

    // Before the first lock.
    bool d_overdue = false;
    std::uint64_t d_unlocked_bits = 0;
    std::uint64_t d_inverse_sync = 0; // as d_self_sync, for the complement
    std::uint64_t d_inverse_streak = 0;
    std::uint8_t d_any = 0, d_all = 1; // the OR and the AND of the bytes
};

} // namespace gr::ptcm
