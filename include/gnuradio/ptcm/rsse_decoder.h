#pragma once

#include <gnuradio/ptcm/decoder_control.h>
#include <gnuradio/sync_decimator.h>

namespace gr::ptcm {

/*!
 * Samples to one vector of bits per period, at a fixed delay.
 *
 * With P symbols in a period, the period that begins at sample s is item s / P + delay(), and so
 * are its tags. The first delay() items are zero, and a finite stream's last delay() periods stay
 * inside: demodulator has neither trait.
 */
class PTCM_API rsse_decoder : virtual public gr::sync_decimator, virtual public DecoderControl {
public:
    using sptr = std::shared_ptr<rsse_decoder>;

    /*!
     * \param depth, unknown_start, max_latency as for StreamDecoder
     * \param restart_tag a tag with this key marks the first sample of a period and restarts the
     *        decoder there, from an unknown state; empty for none
     */
    static sptr make(const Trellis& trellis, std::optional<int> depth = std::nullopt,
                     bool unknown_start = false,
                     const std::string& restart_tag = default_restart_tag, int max_latency = 0);

    //! In output items, that is, periods.
    virtual int delay() const = 0;
};

} // namespace gr::ptcm
