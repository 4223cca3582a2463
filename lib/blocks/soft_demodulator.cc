#include <gnuradio/ptcm/soft_demodulator.h>

#include "analysis/fit.h"
#include "analysis/frame_train.h"
#include "blocks/fair_mutex.h"
#include "blocks/frames.h"
#include "blocks/taps_message.h"
#include "decoding/soft_stream.h"
#include "support/require.h"

#include <gnuradio/ptcm/fit.h>
#include <gnuradio/ptcm/soft_decoding.h>

namespace gr::ptcm {
namespace {

// The first bit that a symbol took, or the newest if it took none.
std::uint64_t bit_of(const Scheme& scheme, std::uint64_t symbol)
{
    return std::min(scheme.bits_in(symbol), scheme.bits_in(symbol + 1) - 1);
}

// The settings, which streams and frames have in common.
class SoftBase : public soft_demodulator {
public:
    void set_taps(std::vector<Complex> taps) override
    {
        const std::lock_guard lock(d_mutex);
        d_trellis = d_trellis.with_taps(std::move(taps));
        changed();
    }

    void set_noise_variance(double noise_variance) override
    {
        const std::lock_guard lock(d_mutex);
        metric_per_ratio(d_trellis, noise_variance);
        d_noise_variance = noise_variance;
        changed();
    }

    std::vector<Complex> taps() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_trellis.taps();
    }

    double noise_variance() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_noise_variance;
    }

    std::uint64_t erasures() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_erasures;
    }

protected:
    SoftBase(const Trellis& trellis, double noise_variance)
        : d_trellis(trellis), d_noise_variance(noise_variance)
    {
        metric_per_ratio(trellis, noise_variance);
        set_relative_rate(trellis.scheme().period_bits(), trellis.scheme().period_symbols());
        set_tag_propagation_policy(TPP_DONT);
        open_taps_port(*this, d_logger, [this](auto taps) { set_taps(std::move(taps)); });
    }

    virtual void changed() {}

    mutable FairMutex d_mutex; // guards all that decoding uses
    Trellis d_trellis;
    double d_noise_variance;
    std::uint64_t d_erasures = 0;
};

class soft_stream_demodulator : public SoftBase {
public:
    soft_stream_demodulator(const Trellis& trellis, double noise_variance, std::optional<int> depth,
                            bool unknown_start, const std::string& restart_tag, int max_latency)
        : gr::block("soft_demodulator", gr::io_signature::make(1, 1, sizeof(Complex)),
                    gr::io_signature::make(1, 1, sizeof(float))),
          SoftBase(trellis, noise_variance),
          d_stream(trellis, noise_variance, depth, unknown_start, max_latency),
          d_restart_key(restart_tag.empty() ? nullptr : pmt::intern(restart_tag))
    {
    }

    int depth() const override { return d_stream.depth(); }
    int latency() const override { return d_stream.latency(); }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        end_stream();
        d_ratios.clear(), d_tags.clear();
        d_given = d_run_start = d_bits_out = 0;
        d_has_output = false;
        return gr::block::start();
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_drain.required(*this, d_has_output);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        if (d_given == d_ratios.size()) {
            d_ratios.clear();
            d_given = 0;
            decode_input(static_cast<const Complex*>(inputs[0]), available[0]);
            if (d_drain.consume(*this, available[0]))
                end_stream();
            if (const std::string complaint = d_monitor.take_complaint(); !complaint.empty())
                d_logger->warn("{:s}", complaint);
        }

        const std::size_t count = std::min<std::size_t>(room, d_ratios.size() - d_given);
        std::copy_n(d_ratios.begin() + d_given, count, static_cast<float*>(outputs[0]));
        for (; !d_tags.empty() && d_tags.front().offset < d_bits_out + count; d_tags.pop_front()) {
            d_tags.front().offset += nitems_written(0) - d_bits_out;
            add_item_tag(0, d_tags.front());
        }
        d_bits_out += count;
        d_has_output = (d_given += count) < d_ratios.size();
        return static_cast<int>(count);
    }

private:
    void changed() override
    {
        if (d_trellis.taps() != d_stream.trellis().taps())
            d_monitor.taps_changed();
        d_stream.change(d_trellis, d_noise_variance, d_ratios);
    }

    void decode_input(const Complex* samples, int count)
    {
        std::size_t done = 0;
        const auto decode_until = [&](std::size_t end) {
            d_stream.decode(samples + done, end - done, d_ratios);
            d_monitor.watch(d_trellis, samples + done, end - done);
            d_run_length += end - std::exchange(done, end);
        };

        for (const gr::tag_t& tag : input_tags(*this, count)) {
            const std::size_t index = tag.offset - nitems_read(0);
            decode_until(index);
            if (tag.key == d_restart_key) {
                d_monitor.restart(d_trellis);
                d_stream.restart(d_ratios);
                begin_run();
            }
            d_tags.push_back(tag);
            d_tags.back().offset = d_run_start + bit_of(d_trellis.scheme(), d_run_length);
        }
        decode_until(count);
        d_erasures += count_erasures(samples, count, d_trellis.tables().sample_scale);
    }

    void end_stream()
    {
        d_stream.flush(d_ratios);
        d_monitor.end(d_trellis);
        begin_run();
    }

    void begin_run()
    {
        d_run_start = d_bits_out + (d_ratios.size() - d_given);
        d_run_length = 0;
        for (gr::tag_t& tag : d_tags) // those of a period that was cut short
            tag.offset = std::min(tag.offset, d_run_start);
    }

    SoftStream d_stream;
    const pmt::pmt_t d_restart_key; // null for none
    FitMonitor d_monitor;
    Drain d_drain;
    std::vector<float> d_ratios;
    std::size_t d_given = 0; // of d_ratios
    bool d_has_output = false;
    std::deque<gr::tag_t> d_tags;   // with bits for offsets
    std::uint64_t d_bits_out = 0;   // since start()
    std::uint64_t d_run_start = 0;  // the first bit after the last restart
    std::uint64_t d_run_length = 0; // in samples
};

class soft_frame_demodulator : public SoftBase, public FrameBlock<Complex, float> {
public:
    soft_frame_demodulator(const Trellis& trellis, double noise_variance,
                           const std::string& length_tag)
        : gr::block("soft_demodulator", gr::io_signature::make(1, 1, sizeof(Complex)),
                    gr::io_signature::make(1, 1, sizeof(float))),
          SoftBase(trellis, noise_variance),
          FrameBlock(length_tag)
    {
    }

    // Nothing follows a frame before its ratios are out.
    int depth() const override { return 0; }
    int latency() const override { return 0; }

private:
    void begin_run() override
    {
        d_train = {};
        d_fits = true;
    }

    std::vector<float> convert(std::vector<Complex> samples, std::vector<gr::tag_t>& tags,
                               bool complete) override
    {
        require(complete, "it is cut short after ", samples.size(), " samples");
        const std::lock_guard lock(d_mutex);
        d_erasures += count_erasures(d_trellis, samples);
        const Bits bits = d_train.decode(d_trellis, samples); // takes the last frame's echo out
        if (d_fits) {
            const std::string complaint =
                misfit(d_trellis, samples.data(), samples.size(), bits.data(), bits.size());
            if (!(d_fits = complaint.empty()))
                d_logger->warn("{:s}", complaint);
        }
        for (gr::tag_t& tag : tags)
            tag.offset = bit_of(d_trellis.scheme(), tag.offset);
        return soft_decode(d_trellis, samples.data(), {1, samples.size(), true}, d_noise_variance);
    }

    FrameTrain d_train;
    bool d_fits = true;
};

} // namespace

soft_demodulator::sptr soft_demodulator::make(const Trellis& trellis, double noise_variance,
                                              std::optional<int> depth, bool unknown_start,
                                              const std::string& restart_tag,
                                              const std::string& length_tag, int max_latency)
{
    if (length_tag.empty())
        return gnuradio::make_block_sptr<soft_stream_demodulator>(
            trellis, noise_variance, depth, unknown_start, restart_tag, max_latency);
    require(!depth && !unknown_start,
            "length_tag does not go with depth or unknown_start: a frame is decoded "
            "whole, from its first sample");
    return gnuradio::make_block_sptr<soft_frame_demodulator>(trellis, noise_variance, length_tag);
}

} // namespace gr::ptcm
