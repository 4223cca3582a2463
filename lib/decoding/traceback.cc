#include "decoding/traceback.h"

#include "support/bit_math.h"

#include <cstring>
#include <utility>

namespace gr::ptcm {

Traceback::Traceback(const Size& size)
    : d_size(size),
      // One span is being written while the others wait for their trace.
      d_capacity(size.depth + 1),
      d_spans(d_capacity),
      d_words(d_capacity * size.words),
      d_decisions(d_capacity * size.decisions + ButterflyKernel::spare_bytes)
{
}

void Traceback::close(const Tables& tables, const Shape& shape, std::uint32_t best_state)
{
    settle(tables);
    d_spans[d_open] = {shape, no_state, 0};
    d_slot = std::exchange(d_open, after(d_open));
    d_state = best_state;
    d_left = ++d_closed;
}

void Traceback::hop(const Tables& tables)
{
    Span& span = d_spans[d_slot];
    // The way back is already known from where it meets the path traced last time.
    if (span.end_state == d_state) {
        d_left = 0;
        return;
    }
    const Shape& shape = span.shape;
    span.end_state = d_state;
    span.path = shape.trace ? shape.trace(tables, decisions(d_slot), shape.symbols,
                                          shape.end_segment, d_state)
                            : words(d_slot)[d_state];
    d_state = span.path >> shape.bits;
    d_slot = before(d_slot);
    --d_left;
}

void Traceback::settle(const Tables& tables)
{
    while (d_left > 0)
        hop(tables);
    decide(std::max(0, d_closed - d_size.depth + 1));
}

void Traceback::flush(const Tables& tables)
{
    settle(tables);
    decide(d_closed);
}

// Writes max_span_bits bytes, of which the first are the span's.
inline void Traceback::unpack(const Span& span, std::uint8_t* bits)
{
    std::uint32_t word = span.path << (max_span_bits - span.shape.bits) % max_span_bits;
    for (int done = 0; done < max_span_bits; done += 8, word <<= 8)
        std::memcpy(bits + done, unpacked_bytes[word >> 24].data(), 8);
}

void Traceback::decide(int spans)
{
    if (d_decided.size() < d_decided_count + spans * max_span_bits)
        d_decided.resize(2 * (d_decided_count + spans * max_span_bits));
    // Copies, which the compiler need not read again after each byte stored.
    const Span* const ring = d_spans.data();
    const int capacity = d_capacity;
    std::uint8_t* bits = d_decided.data() + d_decided_count;
    int slot = d_oldest;
    for (d_closed -= spans; spans > 0; --spans, slot = slot + 1 == capacity ? 0 : slot + 1) {
        unpack(ring[slot], bits);
        bits += ring[slot].shape.bits;
    }
    d_oldest = slot;
    d_decided_count = bits - d_decided.data();
}

void Traceback::take(Bits& bits)
{
    const std::size_t skipped = std::min(d_skipped, d_decided_count);
    d_skipped -= skipped;
    bits.insert(bits.end(), d_decided.begin() + skipped, d_decided.begin() + d_decided_count);
    d_decided_count = 0;
}

void Traceback::peek(Bits& bits) const
{
    for (int left = d_closed, slot = d_oldest; left > 0; --left, slot = after(slot)) {
        const Span& span = d_spans[slot];
        const std::size_t first = bits.size();
        bits.resize(first + max_span_bits);
        unpack(span, &bits[first]);
        bits.resize(first + span.shape.bits);
    }
}

} // namespace gr::ptcm
