#pragma once

#include <gnuradio/ptcm/decoder_control.h>
#include <gnuradio/block.h>

namespace gr::ptcm {

/*!
 * Samples to bits. Bit i out is bit i into the modulator, and a finite stream is decoded to its
 * end. A tag lands on the first bit that its symbol took.
 */
class PTCM_API demodulator : virtual public gr::block, virtual public DecoderControl {
public:
    using sptr = std::shared_ptr<demodulator>;

    /*!
     * \param depth, unknown_start, restart_tag as for rsse_decoder
     * \param find_phase finds the period boundaries from the samples, at first and after a slip,
     *        and puts a restart_tag on the first bit after each find
     */
    static sptr make(const Trellis& trellis, std::optional<int> depth = std::nullopt,
                     bool unknown_start = false,
                     const std::string& restart_tag = default_restart_tag, bool find_phase = false);

    //! The most symbols that can follow a symbol before its bits are out.
    virtual int latency() const = 0;

    //! With find_phase, whether the phase in use stood out at the last trial. Otherwise true.
    virtual bool locked() const = 0;
};

} // namespace gr::ptcm
