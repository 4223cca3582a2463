#include "blocks/decoder_base.h"

namespace gr::ptcm {

DecoderBase::DecoderBase(SyncDecoder decoder, const std::string& restart_tag, bool find_phase)
    : d_decoder(std::move(decoder)),
      d_restart_key(restart_tag.empty() ? nullptr : pmt::intern(restart_tag)),
      d_monitor(find_phase)
{
}

void DecoderBase::set_taps(std::vector<Complex> taps)
{
    const std::lock_guard lock(d_mutex);
    d_decoder.set_taps(std::move(taps));
    d_monitor.taps_changed();
}

std::vector<Complex> DecoderBase::taps() const
{
    const std::lock_guard lock(d_mutex);
    return d_decoder.decoder().trellis().taps();
}

std::uint64_t DecoderBase::erasures() const
{
    const std::lock_guard lock(d_mutex);
    return d_decoder.decoder().erasures();
}

void DecoderBase::decode_input(gr::block& block, const Complex* samples, int count)
{
    // Not nitems_read(), which starts again with each run.
    const std::uint64_t first = d_decoder.samples_taken();
    const Trellis& trellis = d_decoder.decoder().trellis();
    std::size_t done = 0;
    const auto decode_until = [&](std::size_t end) {
        d_decoder.decode(samples + done, end - done, d_bits);
        d_monitor.watch(trellis, samples + done, end - done);
        done = end;
    };
    for (gr::tag_t& tag : input_tags(block, count)) {
        const std::size_t index = tag.offset - block.nitems_read(0);
        if (tag.key == d_restart_key) {
            decode_until(index);
            d_monitor.restart(trellis);
            d_decoder.restart(d_bits);
            restarted();
        }
        tag.offset = first + index;
        d_tags.push_back(std::move(tag));
    }
    decode_until(count);
}

void DecoderBase::end_stream()
{
    d_decoder.flush(d_bits);
    d_monitor.end(d_decoder.decoder().trellis());
}

void DecoderBase::report_misfit(gr::logger& logger)
{
    if (const std::string complaint = d_monitor.take_complaint(); !complaint.empty())
        logger.warn("{:s}", complaint);
}

} // namespace gr::ptcm
