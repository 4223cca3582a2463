#include <gnuradio/ptcm/packet_tx.h>

#include "blocks/fair_mutex.h"
#include "support/require.h"
#include "dsp/pulses.h"

#include <atomic>
#include <cmath>
#include <deque>

namespace gr::ptcm {
namespace {

std::optional<double> number_in(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return double(pmt::to_uint64(value));
    if (pmt::is_integer(value) || pmt::is_real(value))
        return pmt::to_double(value);
    return std::nullopt;
}

// Takes what the constructor takes in Python.
CatalogueKey with_metadata(CatalogueKey key, const pmt::pmt_t& metadata)
{
    const auto entry = [&](const char* name, const pmt::pmt_t& otherwise) {
        return pmt::is_dict(metadata) ? pmt::dict_ref(metadata, pmt::mp(name), otherwise)
                                      : otherwise;
    };
    const pmt::pmt_t rate = entry("rate", pmt::mp(format_rate(key.rate())));
    const pmt::pmt_t memory = entry("memory", pmt::from_long(key.memory));
    const double delays = number_in(memory).value_or(NAN);
    require(delays == std::round(delays) && std::abs(delays) < 1e9,
            "memory: ", pmt::write_string(memory), " is not an integer");
    return find_in_catalogue(parse_rate(pmt::write_string(rate)), int(delays),
                             pmt::write_string(entry("constellation", pmt::mp(key.family()))));
}

class packet_tx_impl : public packet_tx {
public:
    packet_tx_impl(CatalogueKey scheme, int samples_per_symbol, const std::string& length_tag)
        : gr::sync_block("packet_tx", gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(1, 1, sizeof(Complex))),
          d_samples_per_symbol(samples_per_symbol),
          d_length_key(length_tag.empty() ? nullptr : pmt::intern(length_tag))
    {
        check_samples_per_symbol(samples_per_symbol);
        set_scheme(scheme);
        // With a handler, since the scheduler drops from a long queue that has none.
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& pdu) { d_queue.push_back(pdu); });
    }

    void set_scheme(CatalogueKey scheme) override
    {
        catalogue_scheme(scheme);
        const std::lock_guard lock(d_mutex);
        d_scheme = scheme;
    }

    std::uint64_t sent() const override { return d_sent; }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        int produced = 0;
        while (produced < room &&
               (d_position < d_burst.size() || begin_burst(nitems_written(0) + produced))) {
            const std::size_t count =
                std::min<std::size_t>(room - produced, d_burst.size() - d_position);
            std::copy_n(&d_burst[d_position], count, static_cast<Complex*>(outputs[0]) + produced);
            produced += count;
            if ((d_position += count) == d_burst.size())
                add_item_tag(0, nitems_written(0) + produced - 1, pmt::mp("tx_eob"), pmt::PMT_T,
                             alias_pmt());
        }
        return produced;
    }

private:
    pmt::pmt_t next_pdu()
    {
        // A last PDU can arrive together with the word that its sender is done, and must not be
        // left.
        if (d_queue.empty())
            return delete_head_nowait(d_port);
        pmt::pmt_t pdu = std::move(d_queue.front());
        d_queue.pop_front();
        return pdu;
    }

    bool begin_burst(std::uint64_t offset)
    {
        while (const pmt::pmt_t pdu = next_pdu()) {
            try {
                require(pmt::is_pair(pdu) && pmt::is_u8vector(pmt::cdr(pdu)),
                        "it is no pair of metadata and bytes");
                const std::lock_guard lock(d_mutex);
                d_burst = modulate_packet(pmt::u8vector_elements(pmt::cdr(pdu)),
                                          with_metadata(d_scheme, pmt::car(pdu)), d_sent,
                                          d_samples_per_symbol);
            } catch (const std::logic_error& error) {
                d_logger->error("dropping a PDU: {:s}", error.what());
                continue;
            }
            d_position = 0;
            ++d_sent;
            add_item_tag(0, offset, pmt::mp("tx_sob"), pmt::PMT_T, alias_pmt());
            if (d_length_key)
                add_item_tag(0, offset, d_length_key, pmt::from_long(d_burst.size()), alias_pmt());
            return true;
        }
        return false;
    }

    const int d_samples_per_symbol;
    const pmt::pmt_t d_length_key; // null for none
    const pmt::pmt_t d_port = pmt::mp("pdus");
    FairMutex d_mutex; // guards d_scheme
    CatalogueKey d_scheme;
    std::deque<pmt::pmt_t> d_queue;
    std::vector<Complex> d_burst;
    std::size_t d_position = 0;
    std::atomic<std::uint64_t> d_sent = 0;
};

} // namespace

packet_tx::sptr packet_tx::make(CatalogueKey scheme, int samples_per_symbol,
                                const std::string& length_tag)
{
    return gnuradio::make_block_sptr<packet_tx_impl>(scheme, samples_per_symbol, length_tag);
}

} // namespace gr::ptcm
