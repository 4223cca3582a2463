#include <gnuradio/ptcm/stream_tx.h>

#include "blocks/stream_tools.h"
#include "code/label_encoder.h"

namespace gr::ptcm {
namespace {

class stream_tx_impl : public stream_tx {
public:
    stream_tx_impl(const Scheme& scheme, double samples_per_symbol)
        : gr::block("stream_tx", gr::io_signature::make(1, 1, 1),
                    gr::io_signature::make(1, 1, sizeof(Complex))),
          d_transmitter(scheme, samples_per_symbol)
    {
        set_relative_rate(samples_per_symbol / d_transmitter.net_rate());
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_drain.required(*this, !d_samples.empty() || d_has_failed);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_samples.empty()) {
            if (d_has_failed)
                return WORK_DONE;
            const auto* bits = static_cast<const std::uint8_t*>(inputs[0]);
            const int count = std::min(available[0], int(room / relative_rate()) + 1);
            const int valid = count_below(2, bits, count);
            d_transmitter.send(bits, valid, d_samples);
            if ((d_has_failed = valid < count))
                end_at_bad_item(*d_logger, bits_rule, nitems_read(0) + valid, bits[valid]);
            if (d_drain.consume(*this, valid) || d_has_failed)
                d_transmitter.flush(d_samples);
        }
        const int count = std::min<std::size_t>(room, d_samples.size());
        take_front(d_samples, count, outputs[0]);
        return count;
    }

private:
    StreamTransmitter d_transmitter;
    std::vector<Complex> d_samples;
    Drain d_drain;
    bool d_has_failed = false; // at a bad bit; what came before still goes out
};

} // namespace

stream_tx::sptr stream_tx::make(const Scheme& scheme, double samples_per_symbol)
{
    return gnuradio::make_block_sptr<stream_tx_impl>(scheme, samples_per_symbol);
}

} // namespace gr::ptcm
