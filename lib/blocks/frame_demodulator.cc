#include "blocks/frame_demodulator.h"

#include "blocks/fair_mutex.h"
#include "blocks/frames.h"
#include "blocks/packing.h"
#include "blocks/taps_message.h"
#include "support/require.h"
#include "analysis/fit.h"
#include "analysis/frame_train.h"

namespace gr::ptcm {
namespace {

class frame_demodulator : public demodulator, public FrameBlock<Complex, std::uint8_t> {
public:
    frame_demodulator(const Trellis& trellis, const std::string& length_tag, bool packed)
        : gr::block("demodulator", gr::io_signature::make(1, 1, sizeof(Complex)),
                    gr::io_signature::make(1, 1, 1)),
          FrameBlock(length_tag),
          d_trellis(trellis),
          d_item_bits(packed ? 8 : 1)
    {
        const Scheme& scheme = trellis.scheme();
        set_relative_rate(scheme.period_bits(), scheme.period_symbols() * d_item_bits);
        open_taps_port(*this, d_logger, [this](auto taps) { set_taps(std::move(taps)); });
    }

    void set_taps(std::vector<Complex> taps) override
    {
        const std::lock_guard lock(d_mutex);
        d_trellis = d_trellis.with_taps(std::move(taps));
    }

    std::vector<Complex> taps() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_trellis.taps();
    }

    std::uint64_t erasures() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_erasures;
    }

    // Nothing follows a frame before its bits are out.
    int depth() const override { return 0; }
    int latency() const override { return 0; }
    bool locked() const override { return true; }

private:
    void begin_run() override
    {
        d_train = {};
        d_fits = true;
    }

    Bits convert(std::vector<Complex> samples, std::vector<gr::tag_t>& tags, bool complete) override
    {
        require(complete, "it is cut short after ", samples.size(), " samples");
        const std::lock_guard lock(d_mutex);
        const Scheme& scheme = d_trellis.scheme();
        d_erasures += count_erasures(d_trellis, samples);
        Bits bits = d_train.decode(d_trellis, samples);
        if (d_fits) {
            const std::string complaint =
                misfit(d_trellis, samples.data(), samples.size(), bits.data(), bits.size());
            if (!(d_fits = complaint.empty()))
                d_logger->warn("{:s}", complaint);
        }

        const std::size_t count =
            (bits.size() - std::min(take_padding(tags), bits.size())) / d_item_bits;
        if (d_item_bits > 1)
            pack(bits.data(), count, bits.data());
        bits.resize(count);
        for (gr::tag_t& tag : tags)
            tag.offset = std::min(scheme.bits_in(tag.offset), scheme.bits_in(tag.offset + 1) - 1) /
                         d_item_bits;
        return bits;
    }

    mutable FairMutex d_mutex; // guards the trellis and the count
    Trellis d_trellis;
    std::uint64_t d_erasures = 0;
    const int d_item_bits;
    FrameTrain d_train;
    bool d_fits = true;
};

} // namespace

demodulator::sptr make_frame_demodulator(const Trellis& trellis, const std::string& length_tag,
                                         bool packed)
{
    return gnuradio::make_block_sptr<frame_demodulator>(trellis, length_tag, packed);
}

} // namespace gr::ptcm
