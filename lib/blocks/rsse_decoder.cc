#include <gnuradio/ptcm/rsse_decoder.h>

#include "blocks/decoder_base.h"
#include "blocks/stream_tools.h"
#include "blocks/taps_message.h"
#include "support/bit_math.h"

namespace gr::ptcm {
namespace {

class rsse_decoder_impl : public rsse_decoder, public DecoderBase {
public:
    rsse_decoder_impl(SyncDecoder decoder, const Scheme& scheme, const std::string& restart_tag)
        : gr::sync_decimator("rsse_decoder", gr::io_signature::make(1, 1, sizeof(Complex)),
                             gr::io_signature::make(1, 1, scheme.period_bits()),
                             scheme.period_symbols()),
          DecoderBase(std::move(decoder), restart_tag),
          d_period(scheme.period_symbols()),
          d_period_bits(scheme.period_bits()),
          // A restart can put the periods up to one less than a period behind the input items.
          d_delay(ceil_div<std::uint64_t>(d_decoder.latency() + d_period - 1, d_period))
    {
        set_tag_propagation_policy(TPP_DONT);
        open_taps_port(*this, d_logger, [this](auto taps) { set_taps(std::move(taps)); });
    }

    int delay() const override { return static_cast<int>(d_delay); }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        end_stream();
        d_bits.assign(d_delay * d_period_bits, 0);
        d_grid = d_decoder.samples_taken();
        d_tags.clear();
        d_placed.clear();
        return true;
    }

    bool stop() override
    {
        const std::lock_guard lock(d_mutex);
        judge_so_far();
        report_misfit(*d_logger);
        return true;
    }

    int work(int periods, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        decode_input(*this, static_cast<const Complex*>(inputs[0]), periods * d_period);
        report_misfit(*d_logger);
        take_front(d_bits, periods * d_period_bits, outputs[0]);

        place_tags();
        for (; !d_placed.empty() && d_placed.front().offset < d_items + periods;
             d_placed.pop_front()) {
            d_placed.front().offset += nitems_written(0) - d_items;
            add_item_tag(0, d_placed.front());
        }
        d_items += periods;
        return periods;
    }

private:
    void restarted() override
    {
        place_tags();
        d_grid = d_decoder.samples_taken();
        // A period that was cut short leaves zeros, unless the new one takes its item.
        d_bits.resize((item_of(d_grid) - d_items) * d_period_bits);
    }

    std::uint64_t item_of(std::uint64_t sample) const
    {
        const std::uint64_t period_start = sample - (sample - d_grid) % d_period;
        return period_start / d_period + d_delay;
    }

    void place_tags()
    {
        for (; !d_tags.empty() && d_tags.front().offset < d_decoder.samples_taken();
             d_tags.pop_front()) {
            d_tags.front().offset = item_of(d_tags.front().offset);
            d_placed.push_back(d_tags.front());
        }
        d_decoder.forget_before(UINT64_MAX);
    }

    const std::uint64_t d_period;
    const std::uint64_t d_period_bits;
    const std::uint64_t d_delay;
    std::uint64_t d_grid = 0;  // a sample at which a period began
    std::uint64_t d_items = 0; // put out so far
    std::deque<gr::tag_t> d_placed;
};

} // namespace

rsse_decoder::sptr rsse_decoder::make(const Trellis& trellis, std::optional<int> depth,
                                      bool unknown_start, const std::string& restart_tag,
                                      int max_latency)
{
    return gnuradio::make_block_sptr<rsse_decoder_impl>(
        SyncDecoder(trellis, depth, unknown_start, false, max_latency), trellis.scheme(),
        restart_tag);
}

} // namespace gr::ptcm
