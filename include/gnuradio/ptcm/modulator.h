#pragma once

#include <gnuradio/ptcm/scheme.h>
#include <gnuradio/block.h>

namespace gr::ptcm {

/*!
 * Bits to symbols, exactly as Scheme::modulate: a finite stream is zero-padded to a whole period.
 *
 * A tag lands on the symbol that takes its bit. A byte other than 0 and 1 ends the stream, with
 * an error in the log.
 */
class PTCM_API modulator : virtual public gr::block {
public:
    using sptr = std::shared_ptr<modulator>;

    /*!
     * \param length_tag the key of a tagged stream's lengths, or empty for an endless stream. Each
     *        frame starts from the zero state and is terminated, and its tag counts its symbols.
     * \param packed takes 8 bits from each byte, top bit first
     *
     * With either, a tag "padding_bits" on the last symbol tells the demodulator of any padding.
     */
    static sptr make(const Scheme& scheme, const std::string& length_tag = "", bool packed = false);
};

} // namespace gr::ptcm
