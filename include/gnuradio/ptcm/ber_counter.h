#pragma once

#include <gnuradio/ptcm/ber_statistics.h>
#include <gnuradio/sync_block.h>

namespace gr::ptcm {

/*!
 * Counts bit errors: with one input against the sequence of digital::glfsr_source_b, at any
 * delay; with two, against the second.
 *
 * The optional output is the running rate. The message port "stats" gives a dictionary after
 * each window, slip and change of lock, and any message to "reset" clears the counts.
 */
class PTCM_API ber_counter : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<ber_counter>;

    /*!
     * \param degree, mask as given to the source; mask 0 is its default for the degree
     * \param window the bits behind the recent figures, and between messages
     * \param output_recent puts out the recent rate instead of the total one
     */
    static sptr make(int degree = 23, std::uint64_t mask = 0, std::uint64_t window = 100000,
                     bool output_recent = false);

    //! Safe while the block runs, as is reset().
    virtual BerStatistics statistics() const = 0;

    //! The same, as the dictionary that the "stats" port gives.
    virtual pmt::pmt_t statistics_message() const = 0;

    //! Clears the counts. The lock stays.
    virtual void reset() = 0;
};

} // namespace gr::ptcm
