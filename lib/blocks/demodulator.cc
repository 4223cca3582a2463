#include <gnuradio/ptcm/demodulator.h>

#include "blocks/decoder_base.h"
#include "blocks/frame_demodulator.h"
#include "blocks/packing.h"
#include "blocks/taps_message.h"
#include "support/require.h"

#include <algorithm>

namespace gr::ptcm {
namespace {

// With the default of 8,192 samples, a small trellis would lose a quarter of its time to the
// scheduler. A large one would only gain a longer queue.
int wanted_input_buffer(const Trellis& trellis)
{
    const Scheme& scheme = trellis.scheme();
    const double branches =
        trellis.branches_per_bit() * scheme.period_bits() / scheme.period_symbols();
    return branches <= 256 ? 32768 : 0;
}

// A general block, because a fixed-rate one cannot give out its last bits once the input has ended.
class demodulator_impl : public demodulator, public DecoderBase {
public:
    demodulator_impl(SyncDecoder decoder, const Scheme& scheme, const std::string& restart_tag,
                     bool find_phase, bool packed)
        : gr::block("demodulator", gr::io_signature::make(1, 1, sizeof(Complex)),
                    gr::io_signature::make(1, 1, 1)),
          DecoderBase(std::move(decoder), restart_tag, find_phase),
          d_latency(d_decoder.latency()),
          d_period_bits(scheme.period_bits()),
          d_period_symbols(scheme.period_symbols()),
          d_item_bits(packed ? 8 : 1),
          d_input_buffer(wanted_input_buffer(d_decoder.decoder().trellis()))
    {
        set_relative_rate(d_period_bits, d_period_symbols * d_item_bits);
        set_tag_propagation_policy(TPP_DONT);
        open_taps_port(*this, d_logger, [this](auto taps) { set_taps(std::move(taps)); });
    }

    int latency() const override { return d_latency; }

    bool locked() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_decoder.locked();
    }

    // A block cannot size its input buffer, but the scheduler makes it hold two outputs' worth. So
    // from this check, which precedes every allocation, until start(), the block poses as a
    // decimator.
    bool check_topology(int, int) override
    {
        // Only before the first run, which leaves a limit of its own in max_output_buffer().
        if (!detail() && (is_set_max_noutput_items() || max_output_buffer(0) > 0))
            d_input_buffer = 0;
        if (d_input_buffer > 0)
            set_relative_rate(1, d_input_buffer / 2 - history());
        return true;
    }

    bool start() override
    {
        set_relative_rate(d_period_bits, d_period_symbols * d_item_bits);
        const std::lock_guard lock(d_mutex);
        end_stream();
        d_bits_out += std::exchange(d_bits, {}).size() + std::exchange(d_dropped, 0);
        d_tags.clear();
        d_decoder.take_found_boundaries();
        return gr::block::start();
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_drain.required(*this, d_bits.size() >= d_item_bits);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        if (d_bits.size() < room * d_item_bits && d_dropped == 0) {
            const int count = std::min(available[0], static_cast<int>(room / relative_rate()) + 1);
            decode_input(*this, static_cast<const Complex*>(inputs[0]), count);
            const std::size_t padding = d_item_bits > 1 ? take_padding(d_tags) : 0;
            if (d_drain.consume(*this, count) || padding > 0)
                end_stream();
            d_dropped = std::min(padding, d_bits.size());
            d_bits.resize(d_bits.size() - d_dropped);
            report_misfit(*d_logger);
        }

        const std::size_t count = std::min<std::size_t>(room, d_bits.size() / d_item_bits);
        if (d_item_bits > 1) {
            pack(d_bits.data(), count, static_cast<std::uint8_t*>(outputs[0]));
            d_bits.erase(d_bits.begin(), d_bits.begin() + count * d_item_bits);
        } else {
            take_front(d_bits, count, outputs[0]);
        }
        add_tags(d_bits_out + count * d_item_bits);
        d_bits_out += count * d_item_bits;
        if (d_bits.size() < d_item_bits)
            d_bits_out += std::exchange(d_dropped, 0);
        return static_cast<int>(count);
    }

private:
    void add_tags(std::uint64_t end_bit)
    {
        const auto item_of = [&](std::uint64_t bit) {
            return nitems_written(0) + (std::max(bit, d_bits_out) - d_bits_out) / d_item_bits;
        };
        for (std::uint64_t bit : d_decoder.take_found_boundaries())
            if (d_restart_key)
                add_item_tag(0, item_of(bit), d_restart_key, pmt::PMT_T, alias_pmt());

        for (; !d_tags.empty(); d_tags.pop_front()) {
            const std::uint64_t bit = d_decoder.bit_of(d_tags.front().offset);
            if (bit >= end_bit)
                break;
            d_tags.front().offset = item_of(bit);
            add_item_tag(0, d_tags.front());
        }
        d_decoder.forget_before(end_bit);
    }

    const int d_latency;
    const int d_period_bits, d_period_symbols;
    const std::size_t d_item_bits;
    int d_input_buffer; // 0 for the default
    Drain d_drain;
    std::uint64_t d_bits_out = 0;
    std::size_t d_dropped = 0; // bits of padding after d_bits
};

} // namespace

demodulator::sptr demodulator::make(const Trellis& trellis, std::optional<int> depth,
                                    bool unknown_start, const std::string& restart_tag,
                                    bool find_phase, const std::string& length_tag, bool packed,
                                    int max_latency)
{
    require(!packed || !(unknown_start || find_phase),
            "packed does not go with unknown_start or find_phase: nothing tells where a byte "
            "begins in a running stream");
    if (length_tag.empty())
        return gnuradio::make_block_sptr<demodulator_impl>(
            SyncDecoder(trellis, depth, unknown_start, find_phase, max_latency), trellis.scheme(),
            restart_tag, find_phase, packed);
    require(!depth && !unknown_start && !find_phase,
            "length_tag does not go with depth, unknown_start or find_phase: a frame is decoded "
            "whole, from its first sample");
    require(max_latency == 0, "length_tag does not go with max_latency: a frame waits for nothing "
                              "but its last sample");
    return make_frame_demodulator(trellis, length_tag, packed);
}

} // namespace gr::ptcm
