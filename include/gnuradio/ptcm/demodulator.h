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
     * \param length_tag decodes the modulator's terminated frames, each as a whole, and rewrites
     *        their lengths. A frame may follow silence, or the frame before it.
     * \param packed puts 8 bits in each byte, top bit first
     * \param max_latency as for StreamDecoder; not with find_phase or length_tag
     */
    static sptr make(const Trellis& trellis, std::optional<int> depth = std::nullopt,
                     bool unknown_start = false,
                     const std::string& restart_tag = default_restart_tag, bool find_phase = false,
                     const std::string& length_tag = "", bool packed = false, int max_latency = 0);

    //! The most symbols that can follow a symbol before its bits are out.
    virtual int latency() const = 0;

    //! With find_phase, whether the phase in use stood out at the last trial. Otherwise true.
    virtual bool locked() const = 0;
};

} // namespace gr::ptcm
