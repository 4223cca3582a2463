#pragma once

#include <gnuradio/ptcm/packet.h>
#include <gnuradio/sync_block.h>

namespace gr::ptcm {

/*!
 * PDUs of 1 to 4,096 bytes, at the message port "pdus", to bursts. The first sample of a burst has
 * the tags tx_sob and its length, and the last has tx_eob. Nothing comes out between bursts.
 *
 * With \p idle_zeros, zeros come out between bursts, as most radios need. The stream then never
 * ends a burst of the radio's, so it has no tx_sob and tx_eob.
 *
 * A PDU's metadata can set "rate", "memory" and "constellation" for that PDU, as for
 * find_in_catalogue(); what packet_rx reports under those names sets nothing. Its "tx_time" becomes
 * a tag. A bad PDU is logged and dropped.
 */
class PTCM_API packet_tx : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<packet_tx>;
    static sptr make(CatalogueKey scheme = {}, double samples_per_symbol = 2,
                     const std::string& length_tag = "packet_len", bool idle_zeros = false,
                     int burst_format = 1);

    //! For the bursts that have not begun. Safe while the block runs.
    virtual void set_scheme(CatalogueKey scheme) = 0;

    //! The bursts begun so far, which is also the next sequence number.
    virtual std::uint64_t sent() const = 0;
};

} // namespace gr::ptcm
