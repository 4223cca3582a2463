#include <gnuradio/ptcm/packet_rx.h>

#include "blocks/fair_mutex.h"
#include "blocks/stream_tools.h"

namespace gr::ptcm {
namespace {

pmt::pmt_t as_pdu(const Packet& packet)
{
    const CatalogueKey& key = packet.scheme;
    const std::pair<const char*, pmt::pmt_t> entries[] = {
        {"taps", pmt::init_c32vector(packet.taps.size(), packet.taps)},
        {"channel", pmt::init_c32vector(packet.channel.size(), packet.channel)},
        {"clock_offset_ppm", pmt::from_double(packet.clock_offset_ppm)},
        {"frequency_offset", pmt::from_double(packet.frequency_offset)},
        {"snr_db", pmt::from_double(packet.snr_db)},
        {"offset", pmt::from_uint64(packet.offset)},
        {"constellation", pmt::mp(key.family())},
        {"memory", pmt::from_long(key.memory)},
        {"rate", pmt::mp(format_rate(key.rate()))},
        {"good", pmt::from_bool(packet.good)},
        {"sequence", pmt::from_uint64(packet.sequence)},
    };
    pmt::pmt_t metadata = pmt::make_dict();
    for (const auto& [name, value] : entries)
        metadata = pmt::dict_add(metadata, pmt::mp(name), value);
    return pmt::cons(metadata, pmt::init_u8vector(packet.data.size(), packet.data));
}

class packet_rx_impl : public packet_rx {
public:
    explicit packet_rx_impl(ReceiverOptions options)
        : gr::block("packet_rx", gr::io_signature::make(1, 1, sizeof(Complex)),
                    gr::io_signature::make(0, 0, 0)),
          d_receiver(options)
    {
        message_port_register_out(d_good_port);
        message_port_register_out(d_failed_port);
    }

    PacketCounts counts() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_receiver.counts();
    }

    // The scheduler ends a sink as soon as its input is used up. Leaving one sample unread until
    // the stream has ended secures a last call.
    void forecast(int, gr_vector_int& required) override
    {
        required[0] = items_before_end(*this) ? 1 : 2;
    }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        const std::lock_guard lock(d_mutex);
        const bool is_last = items_before_end(*this) == available[0];
        const int count = available[0] - (is_last ? 0 : 1);
        publish(d_receiver.receive(static_cast<const Complex*>(inputs[0]), count));
        if (is_last)
            publish(d_receiver.flush());
        consume_each(count);
        return 0;
    }

private:
    void publish(const std::vector<Packet>& packets)
    {
        for (const Packet& packet : packets)
            message_port_pub(packet.good ? d_good_port : d_failed_port, as_pdu(packet));
    }

    mutable FairMutex d_mutex;
    PacketReceiver d_receiver;
    const pmt::pmt_t d_good_port = pmt::mp("pdus");
    const pmt::pmt_t d_failed_port = pmt::mp("failed");
};

} // namespace

packet_rx::sptr packet_rx::make(ReceiverOptions options)
{
    return gnuradio::make_block_sptr<packet_rx_impl>(options);
}

} // namespace gr::ptcm
