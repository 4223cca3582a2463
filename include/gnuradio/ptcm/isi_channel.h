#pragma once

#include <gnuradio/ptcm/api.h>
#include <gnuradio/sync_block.h>

#include <optional>

namespace gr::ptcm {

/*!
 * y[k] = sum of taps[i] * a[k - i], plus noise of variance 1 / (2 * rate * Eb/N0) in each real
 * dimension. The message port "taps" takes new taps. The setters are safe while it runs.
 */
class PTCM_API isi_channel : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<isi_channel>;

    /*!
     * \param ebn0_db for taps of unit energy; none adds no noise
     * \param rate data bits per symbol
     * \param seed equal seeds, zero included, give equal noise
     */
    static sptr make(std::vector<Complex> taps, std::optional<double> ebn0_db, double rate,
                     std::uint64_t seed = 0);

    virtual void set_taps(std::vector<Complex> taps) = 0;
    virtual std::vector<Complex> taps() const = 0;
    virtual void set_ebn0_db(std::optional<double> ebn0_db) = 0;
    virtual std::optional<double> ebn0_db() const = 0;
};

} // namespace gr::ptcm
