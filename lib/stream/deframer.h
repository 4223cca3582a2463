// From a frame's decided bits to the user's: it descrambles, finds the end mark and notes gaps.
#pragma once

#include "code/precoder.h"
#include "stream/format.h"

#include <gnuradio/ptcm/stream.h>

namespace gr::ptcm::stream {

//! Bits that could begin the end mark, a 1 and the zeros after it, wait until it is known.
class Deframer {
public:
    Deframer(const Frame& frame, const Scheme& scheme) : d_frame(frame), d_precoder(scheme) {}

    /*!
     * The new frame begins at \p sample. Unless it \p follows
     * the last, the bits so far are filled up to a byte, and there is a gap.
     */
    void begin_frame(std::int64_t sample, bool follows, StreamOutput& output);

    //! Takes all of the frame's bits so far. Says whether they end the stream.
    bool take(const Bits& bits, StreamOutput& output);

    //! What waits was data.
    void release(StreamOutput& output);

    //! What waits was the end mark, cut short by the frame's end.
    void end();

private:
    const Frame& d_frame;
    Precoder d_precoder;
    std::size_t d_taken = 0, d_given = 0; // of the frame
    bool d_may_be_mark = false;           // the bits in between
    std::uint64_t d_total = 0;
    std::optional<std::int64_t> d_frame_sample; // none before a stream
};

} // namespace gr::ptcm::stream
