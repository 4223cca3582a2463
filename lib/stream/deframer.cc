#include "stream/deframer.h"

#include <cmath>

namespace gr::ptcm::stream {

void Deframer::begin_frame(std::int64_t sample, bool follows, StreamOutput& output)
{
    if (!follows) {
        const std::size_t filling = -d_total % 8;
        output.bits.insert(output.bits.end(), filling, 0);
        d_total += filling;
        if (d_frame_sample) {
            const double frames =
                std::round((sample - *d_frame_sample) / 2.0 / d_frame.segment_symbols());
            const double missing = frames * d_frame.scrambler.size() - d_given - filling;
            output.gaps.push_back({d_total, std::uint64_t(std::max(0.0, missing))});
        }
    }
    d_frame_sample = sample;
    d_taken = d_given = 0;
    d_precoder.reset();
    d_may_be_mark = false;
}

bool Deframer::take(const Bits& bits, StreamOutput& output)
{
    for (; d_taken < std::min(bits.size(), d_frame.scrambler.size()); ++d_taken) {
        std::uint8_t bit = bits[d_taken];
        d_precoder.undo(&bit, 1);
        if (bit || !d_may_be_mark) {
            release(output);
            d_may_be_mark = bit;
        } else if (d_taken - d_given == end_mark_zeros) {
            end();
            return true;
        }
    }
    return false;
}

void Deframer::release(StreamOutput& output)
{
    d_total += d_taken - d_given;
    for (; d_given < d_taken; ++d_given, d_may_be_mark = false)
        output.bits.push_back(d_may_be_mark ^ d_frame.scrambler[d_given]);
}

void Deframer::end()
{
    d_taken = d_given;
    d_frame_sample.reset();
}

} // namespace gr::ptcm::stream
