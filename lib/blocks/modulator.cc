#include <gnuradio/ptcm/modulator.h>

#include "blocks/stream_tools.h"
#include "support/bit_math.h"
#include "code/label_encoder.h"

#include <algorithm>

namespace gr::ptcm {
namespace {

// A general block, because a chain of fixed-rate ones cannot pad the last period.
class modulator_impl : public modulator {
public:
    explicit modulator_impl(const Scheme& scheme)
        : gr::block("modulator", gr::io_signature::make(1, 1, 1),
                    gr::io_signature::make(1, 1, sizeof(Complex))),
          d_encoder(scheme)
    {
        set_relative_rate(scheme.period_symbols(), scheme.period_bits());
        set_output_multiple(scheme.period_symbols());
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = items_before_end(*this) ? 1 : d_encoder.scheme().period_bits();
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const Scheme& scheme = d_encoder.scheme();
        const auto* bits = static_cast<const std::uint8_t*>(inputs[0]);
        const int wanted =
            std::min(available[0], room / scheme.period_symbols() * scheme.period_bits());
        const int valid = count_below(2, bits, wanted);
        const bool is_last = valid < wanted || items_before_end(*this) == valid;
        const int count = is_last ? valid : valid - valid % scheme.period_bits();
        const int periods = ceil_div(count, scheme.period_bits());
        d_labels.resize(periods * scheme.period_symbols());
        d_encoder.encode(bits, count, periods, d_labels.data());
        map_labels(scheme, d_labels.data(), d_labels.size(), static_cast<Complex*>(outputs[0]));

        forward_tags(*this, count, [&](std::uint64_t bit) { return scheme.symbol_of(bit); });
        const int result = valid < wanted ? end_at_bad_item(*d_logger, bits_rule,
                                                            nitems_read(0) + valid, bits[valid])
                                          : WORK_CALLED_PRODUCE;
        consume_each(count);
        produce(0, static_cast<int>(d_labels.size()));
        return result;
    }

private:
    LabelEncoder d_encoder;
    std::vector<std::uint8_t> d_labels;
};

} // namespace

modulator::sptr modulator::make(const Scheme& scheme)
{
    return gnuradio::make_block_sptr<modulator_impl>(scheme);
}

} // namespace gr::ptcm
