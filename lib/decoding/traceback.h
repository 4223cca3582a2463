/*
 * The recorded spans of a Viterbi decoder, and the way back through them.
 *
 * Survivors merge: with high probability all agree on the symbols that lie more than a few
 * constraint lengths back. So the best survivor's old symbols can be decided early, in bounded
 * memory. This is truncated traceback (Heller and Jacobs, IEEE Trans. Commun. Technol. 19(5),
 * 1971).
 */
#pragma once

#include "kernels/kernel.h"

namespace gr::ptcm {

//! A ring of spans. Each has a path word per state, or a ButterflyKernel's decisions.
class Traceback {
public:
    static constexpr int max_span_bits = 32; //!< of state and data

    struct Size {
        int depth;             //!< a span is decided once it is among this many, traced together
        std::size_t words;     //!< per span
        std::size_t decisions; //!< bytes per span
    };

    struct Shape {
        int bits;
        int symbols;
        int end_segment;
        ButterflyKernel::Trace trace; //!< null for path words
    };

    explicit Traceback(const Size& size);

    int depth() const { return d_size.depth; }
    std::uint32_t* open_words() { return words(d_open); }
    std::uint8_t* open_decisions() { return decisions(d_open); }

    /*!
     * Closes the open span, has all traced from its \p best_state, and those decided that are due.
     * That work is left to the next call. It then waits for none of the decoder's latest results,
     * and the CPU does both at once.
     */
    void close(const Tables& tables, const Shape& shape, std::uint32_t best_state);

    //! Catches up on that work.
    void settle(const Tables& tables);

    //! Decides all spans.
    void flush(const Tables& tables);

    //! Has take() leave out the next \p bits bits.
    void skip(std::size_t bits) { d_skipped = bits; }

    //! Appends the decided bits.
    void take(Bits& bits);

    //! Appends the bits of the closed spans that are not yet decided, as last traced.
    void peek(Bits& bits) const;

private:
    static constexpr std::uint32_t no_state = ~0u;

    struct Span {
        Shape shape;
        std::uint32_t end_state; // as last traced
        std::uint32_t path;
    };

    int after(int slot) const { return slot + 1 == d_capacity ? 0 : slot + 1; }
    int before(int slot) const { return (slot == 0 ? d_capacity : slot) - 1; }
    std::uint32_t* words(int slot) { return &d_words[slot * d_size.words]; }
    std::uint8_t* decisions(int slot) { return &d_decisions[slot * d_size.decisions]; }
    void hop(const Tables& tables);
    static void unpack(const Span& span, std::uint8_t* bits);
    void decide(int spans);

    Size d_size;
    int d_capacity;
    std::vector<Span> d_spans;
    std::vector<std::uint32_t> d_words;
    std::vector<std::uint8_t> d_decisions;
    int d_oldest = 0;
    int d_open = 0;
    int d_closed = 0;

    // The trace under way: its next span, the state at that one's end, and how many are left.
    int d_slot = 0;
    std::uint32_t d_state = 0;
    int d_left = 0;

    Bits d_decided; // only ever grows, so that a span is written without a call
    std::size_t d_decided_count = 0;
    std::size_t d_skipped = 0; // still to be left out
};

} // namespace gr::ptcm
