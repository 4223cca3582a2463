#include <gnuradio/ptcm/stream_rx.h>

#include "blocks/fair_mutex.h"
#include "blocks/stream_tools.h"

namespace gr::ptcm {
namespace {

pmt::pmt_t as_dictionary(const StreamStatus& status)
{
    const std::pair<const char*, pmt::pmt_t> entries[] = {
        {"taps", pmt::init_c32vector(status.taps.size(), status.taps)},
        {"interference_db", pmt::from_double(status.interference_db)},
        {"clock_offset_ppm", pmt::from_double(status.clock_offset_ppm)},
        {"frequency_offset", pmt::from_double(status.frequency_offset)},
        {"snr_db", pmt::from_double(status.snr_db)},
        {"locked", pmt::from_bool(status.locked)},
    };
    pmt::pmt_t dictionary = pmt::make_dict();
    for (const auto& [name, value] : entries)
        dictionary = pmt::dict_add(dictionary, pmt::mp(name), value);
    return dictionary;
}

class stream_rx_impl : public stream_rx {
public:
    stream_rx_impl(const Scheme& scheme, double samples_per_symbol, std::optional<int> max_states)
        : gr::block("stream_rx", gr::io_signature::make(1, 1, sizeof(Complex)),
                    gr::io_signature::make(1, 1, 1)),
          d_receiver(scheme, samples_per_symbol, max_states),
          d_latency(d_receiver.latency())
    {
        set_relative_rate(scheme.period_bits() / samples_per_symbol / scheme.period_symbols());
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_status_port);
        message_port_register_out(d_taps_port);
    }

    int latency() const override { return d_latency; }

    StreamStatus status() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_receiver.status();
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_drain.required(*this, !d_output.bits.empty());
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_output.bits.empty()) {
            const std::lock_guard lock(d_mutex);
            d_receiver.receive(static_cast<const Complex*>(inputs[0]), available[0], d_output);
            if (d_drain.consume(*this, available[0]))
                d_receiver.flush(d_output);
        }
        for (const StreamStatus& report : std::exchange(d_output.reports, {})) {
            message_port_pub(d_status_port, as_dictionary(report));
            message_port_pub(
                d_taps_port,
                pmt::cons(pmt::make_dict(), pmt::init_c32vector(report.taps.size(), report.taps)));
        }

        const int count = std::min<std::size_t>(room, d_output.bits.size());
        take_front(d_output.bits, count, outputs[0]);
        std::vector<StreamOutput::Gap>& gaps = d_output.gaps;
        for (; !gaps.empty() && gaps[0].bit < d_bits_out + count; gaps.erase(gaps.begin()))
            add_item_tag(0, nitems_written(0) + gaps[0].bit - d_bits_out, pmt::mp("gap"),
                         pmt::from_uint64(gaps[0].missing), alias_pmt());
        d_bits_out += count;
        return count;
    }

private:
    mutable FairMutex d_mutex;
    StreamReceiver d_receiver;
    const int d_latency;
    StreamOutput d_output;
    Drain d_drain;
    std::uint64_t d_bits_out = 0; // unlike nitems_written(), it goes on after a restart
    const pmt::pmt_t d_status_port = pmt::mp("status");
    const pmt::pmt_t d_taps_port = pmt::mp("taps");
};

} // namespace

stream_rx::sptr stream_rx::make(const Scheme& scheme, double samples_per_symbol,
                                std::optional<int> max_states)
{
    return gnuradio::make_block_sptr<stream_rx_impl>(scheme, samples_per_symbol, max_states);
}

} // namespace gr::ptcm
