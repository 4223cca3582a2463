/*
 * A stream as blocks of windows (see windows.h), at the price of latency.
 *
 * Samples wait until they fill a block. Blocks lie on a grid that starts where a Viterbi decoder
 * handed the stream over, so how the samples arrive makes no difference:
 *
 *     | memory | depth | hop | hop | ... | hop | overlap |
 *              ^ bits are out up to here
 *                      ^ the first window starts here
 */
#pragma once

#include "decoding/windows.h"

namespace gr::ptcm {

class WindowQueue {
public:
    //! Null if lanes cannot be used, or gain nothing with no more than \p capacity samples waiting.
    static std::unique_ptr<WindowQueue> make(const Trellis& trellis, const Kernel& kernel,
                                             int depth, std::size_t capacity);

    WindowQueue(const Trellis& trellis, WindowDecoder decoder, std::size_t windows,
                std::size_t hop);

    std::size_t capacity() const { return d_capacity; }

    //! Takes as many samples as there is room for, and returns their number.
    std::size_t push(const Complex* samples, std::size_t count);
    bool is_full() const { return d_size == d_capacity; }

    //! Whether it decodes the stream. If not, its samples follow those of a Viterbi decoder.
    bool is_running() const { return d_is_running; }

    //! The first samples, which that decoder must take before start().
    const Complex* samples() const { return d_samples.data(); }
    std::size_t lead_in() const { return d_history + d_decoder.geometry().overlap; }

    //! Takes over from that decoder. It holds back the last of the \p bits that it ended with.
    void start(Bits& bits);

    //! Decodes a full block, and appends its bits.
    void decode(Bits& bits);

    //! The decoder that takes over from a running queue, and goes on with the samples of drain().
    Viterbi successor(int depth) const;

    //! Empties and stops it. Returns the samples that are not decoded.
    std::vector<Complex> drain();

private:
    Scheme d_scheme;
    WindowDecoder d_decoder;
    std::size_t d_window_count;
    std::size_t d_hop;
    std::size_t d_history;
    std::size_t d_capacity;
    bool d_is_running = false;
    std::vector<Complex> d_samples; // of which the first d_size wait
    std::size_t d_size = 0;
    Bits d_path; // from the first of the samples on
    std::vector<Window> d_windows;
};

} // namespace gr::ptcm
