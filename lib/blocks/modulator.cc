#include <gnuradio/ptcm/modulator.h>

#include "blocks/frames.h"
#include "blocks/packing.h"
#include "blocks/stream_tools.h"
#include "support/bit_math.h"
#include "code/label_encoder.h"

#include <algorithm>
#include <numeric>

namespace gr::ptcm {
namespace {

// A general block, because a chain of fixed-rate ones cannot pad the last period.
class stream_modulator : public modulator {
public:
    stream_modulator(const Scheme& scheme, bool packed)
        : gr::block("modulator", gr::io_signature::make(1, 1, 1),
                    gr::io_signature::make(1, 1, sizeof(Complex))),
          d_encoder(scheme),
          d_item_bits(packed ? 8 : 1),
          d_step(std::lcm(scheme.period_bits(), d_item_bits) / d_item_bits)
    {
        set_output_multiple(d_step * d_item_bits / scheme.period_bits() * scheme.period_symbols());
        set_relative_rate(output_multiple(), d_step);
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        d_encoder = LabelEncoder(d_encoder.scheme());
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = items_before_end(*this) ? 1 : d_step;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const Scheme& scheme = d_encoder.scheme();
        const bool packed = d_item_bits > 1;
        const auto* items = static_cast<const std::uint8_t*>(inputs[0]);
        const int wanted = std::min(available[0], room / output_multiple() * d_step);
        const int valid = packed ? wanted : count_below(2, items, wanted);
        const bool is_last = valid < wanted || items_before_end(*this) == valid;
        const int count = is_last ? valid : valid - valid % d_step;
        const int bits = count * d_item_bits;
        const int periods = ceil_div(bits, scheme.period_bits());
        d_labels.resize(periods * scheme.period_symbols());
        d_encoder.encode_padded(packed ? unpack(items, count).data() : items, bits,
                                d_labels.data());
        map_labels(scheme, d_labels.data(), d_labels.size(), static_cast<Complex*>(outputs[0]));

        warn_of_lengths(count);
        forward_tags(*this, count,
                     [&](std::uint64_t item) { return scheme.symbol_of(item * d_item_bits); });
        if (const int padding = periods * scheme.period_bits() - bits; packed && padding > 0)
            add_item_tag(0, padding_tag(nitems_written(0) + d_labels.size() - 1, padding));
        const int result = valid < wanted ? end_at_bad_item(*d_logger, bits_rule,
                                                            nitems_read(0) + valid, items[valid])
                                          : WORK_CALLED_PRODUCE;
        consume_each(count);
        produce(0, static_cast<int>(d_labels.size()));
        return result;
    }

private:
    // GNU Radio's usual key. Passed on unchanged, it would give a wrong number of symbols.
    void warn_of_lengths(int count)
    {
        if (d_warned)
            return;
        for (const gr::tag_t& tag : input_tags(*this, count))
            d_warned |= pmt::eq(tag.key, pmt::mp("packet_len"));
        if (d_warned)
            d_logger->warn("the tag packet_len still counts the input: to send frames, give that "
                           "key as length_tag");
    }

    bool d_warned = false;
    LabelEncoder d_encoder;
    const int d_item_bits;
    const int d_step; // the fewest items that fill whole periods
    std::vector<std::uint8_t> d_labels;
};

class frame_modulator : public modulator, public FrameBlock<std::uint8_t, Complex> {
public:
    frame_modulator(const Scheme& scheme, const std::string& length_tag, bool packed)
        : gr::block("modulator", gr::io_signature::make(1, 1, 1),
                    gr::io_signature::make(1, 1, sizeof(Complex))),
          FrameBlock(length_tag),
          d_scheme(scheme),
          d_item_bits(packed ? 8 : 1)
    {
        set_relative_rate(scheme.period_symbols() * d_item_bits, scheme.period_bits());
    }

private:
    // A frame that is cut short, as a file's last one is, goes out with the length that it has.
    std::vector<Complex> convert(Bits items, std::vector<gr::tag_t>& tags, bool) override
    {
        const Bits bits = d_item_bits > 1 ? unpack(items.data(), items.size()) : std::move(items);
        std::vector<Complex> symbols = d_scheme.modulate(bits.data(), bits.size(), true);
        for (gr::tag_t& tag : tags)
            tag.offset = d_scheme.symbol_of(tag.offset * d_item_bits);
        if (const std::size_t rest = bits.size() % d_scheme.period_bits())
            tags.push_back(padding_tag(symbols.size() - 1, d_scheme.period_bits() - rest));
        return symbols;
    }

    const Scheme d_scheme;
    const int d_item_bits;
};

} // namespace

modulator::sptr modulator::make(const Scheme& scheme, const std::string& length_tag, bool packed)
{
    if (length_tag.empty())
        return gnuradio::make_block_sptr<stream_modulator>(scheme, packed);
    return gnuradio::make_block_sptr<frame_modulator>(scheme, length_tag, packed);
}

} // namespace gr::ptcm
