#include "blocks/decoder_base.h"

#include "blocks/stream_tools.h"

namespace gr::ptcm {

DecoderBase::DecoderBase(SyncDecoder decoder, const std::string& restart_tag)
    : d_decoder(std::move(decoder)),
      d_restart_key(restart_tag.empty() ? nullptr : pmt::intern(restart_tag))
{
}

void DecoderBase::set_taps(std::vector<Complex> taps)
{
    const std::lock_guard lock(d_mutex);
    d_decoder.set_taps(std::move(taps));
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
    // Not nitems_read(), which starts again when a stopped flowgraph does.
    const std::uint64_t first = d_decoder.samples_taken();
    std::size_t done = 0;
    for (gr::tag_t& tag : input_tags(block, count)) {
        const std::size_t index = tag.offset - block.nitems_read(0);
        if (tag.key == d_restart_key) {
            d_decoder.decode(samples + done, index - done, d_bits);
            done = index;
            d_decoder.restart(d_bits);
            restarted();
        }
        tag.offset = first + index;
        d_tags.push_back(std::move(tag));
    }
    d_decoder.decode(samples + done, count - done, d_bits);
}

} // namespace gr::ptcm
