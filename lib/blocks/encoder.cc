#include <gnuradio/ptcm/encoder.h>

#include "blocks/stream_tools.h"
#include "code/label_encoder.h"

namespace gr::ptcm {
namespace {

class encoder_impl : public encoder {
public:
    explicit encoder_impl(const Scheme& scheme)
        : gr::sync_decimator("encoder", gr::io_signature::make(1, 1, 1),
                             gr::io_signature::make(1, 1, scheme.period_symbols()),
                             scheme.period_bits()),
          d_encoder(scheme)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        d_encoder = LabelEncoder(d_encoder.scheme());
        return true;
    }

    int work(int room, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const auto* bits = static_cast<const std::uint8_t*>(inputs[0]);
        const int period_bits = decimation();
        const int valid = count_below(2, bits, room * period_bits);
        const int periods = valid / period_bits;
        if (periods == 0)
            return end_at_bad_item(*d_logger, bits_rule, nitems_read(0) + valid, bits[valid]);

        d_encoder.encode(bits, periods * period_bits, periods,
                         static_cast<std::uint8_t*>(outputs[0]));
        forward_tags(*this, periods * period_bits,
                     [=](std::uint64_t bit) { return bit / period_bits; });
        return periods;
    }

private:
    LabelEncoder d_encoder;
};

} // namespace

encoder::sptr encoder::make(const Scheme& scheme)
{
    return gnuradio::make_block_sptr<encoder_impl>(scheme);
}

} // namespace gr::ptcm
