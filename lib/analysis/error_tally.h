/*
 * Error counts, in total and lately, with confidence intervals.
 *
 * The interval is Wilson's (J. Am. Stat. Assoc. 22(158), 1927): all p for which the measured rate
 * lies within z sqrt(v p (1 - p) / n) of p, with z = 1.96. The inflation v is 1 for independent
 * errors. For bursts it is the variance of the batches' counts over the binomial one.
 */
#pragma once

#include <gnuradio/ptcm/ber_statistics.h>

#include <deque>

namespace gr::ptcm {

/*!
 * A Viterbi decoder's errors come in bursts, so bits are no independent trials. Errors are counted
 * per batch of bits as well, and the scatter between batches sets the interval's width.
 */
class ErrorTally {
public:
    static constexpr unsigned batch_bits = 1024;

    //! The recent figures cover the last \p window bits, rounded up to batches, and the open batch.
    explicit ErrorTally(std::uint64_t window);

    unsigned room_in_batch() const { return batch_bits - d_total.bits % batch_bits; }

    //! \p bits must fit in the open batch.
    void add(unsigned bits, unsigned errors);

    //! Withdraws errors that were counted within the last batch_bits bits.
    void withdraw(unsigned errors);

    void reset() { *this = ErrorTally(d_window_batches * batch_bits); }

    struct Sums {
        std::uint64_t bits = 0;
        std::uint64_t errors = 0;
        std::uint64_t squares = 0; //!< of the batches' error counts

        ErrorRate rate() const;
    };
    const Sums& total() const { return d_total; }
    const Sums& recent() const { return d_recent; }

    //! The errors in the batch that was completed last.
    unsigned last_batch_errors() const { return d_batches.size() > 1 ? d_batches.end()[-2] : 0; }

private:
    void change(std::uint16_t& batch, int errors);

    std::uint64_t d_window_batches;
    std::deque<std::uint16_t> d_batches{0}; // error counts; the last batch is open
    Sums d_total;
    Sums d_recent;
};

} // namespace gr::ptcm
