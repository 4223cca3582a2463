/*
 * A recursive encoder g(D) / f(D) is the feedforward encoder g(D) behind the precoder 1 / f(D). Its
 * register takes
 *
 *     w[k] = u[k] + sum(d >= 1) f[d] w[k - d]     modulo 2,
 *
 * so both have the same code and the same trellis, and differ only in which data u a path stands
 * for (Forney, IEEE Trans. Inf. Theory 16(6), 1970). Decoders find w, and u = f * w follows. A
 * wrong w[k] spoils no data later than the register holds it.
 */
#pragma once

#include <gnuradio/ptcm/scheme.h>

namespace gr::ptcm {

/*!
 * Works in place, on a stream that begins with a period and in the zero state. It leaves uncoded
 * bits alone, and all bits of a feedforward scheme.
 */
class Precoder {
public:
    explicit Precoder(const Scheme& scheme);

    //! From data to the register's inputs.
    void apply(std::uint8_t* bits, std::size_t count)
    {
        if (d_mask != 1)
            filter<true>(bits, count);
    }

    //! From the register's inputs to data.
    void undo(std::uint8_t* bits, std::size_t count)
    {
        if (d_mask != 1)
            filter<false>(bits, count);
    }

    //! Follows the register through a tail.
    void take_zeros(std::size_t count);

    void reset() { d_coming = d_place = 0; }

    /*!
     * For a whole tail-biting frame, which starts in the state that it ends in. They throw if
     * f(D) shares a factor with 1 + D^steps: then most data have no such state, and some have many.
     */
    void apply_in_circle(std::uint8_t* bits, std::size_t count);
    void undo_in_circle(std::uint8_t* bits, std::size_t count);

private:
    template <bool Recursive>
    void filter(std::uint8_t* bits, std::size_t count);
    std::uint32_t end_state(std::uint32_t start, Bits bits);
    std::uint32_t circular_state(const Bits& bits);

    std::uint32_t d_mask;
    Bits d_is_coded;            // per bit of the period
    std::uint32_t d_coming = 0; // bit d is what the register adds to the input d steps ahead
    std::size_t d_place = 0;
};

//! What the register takes for a frame's \p count data bits.
Bits register_inputs(const Scheme& scheme, const std::uint8_t* bits, std::size_t count);

} // namespace gr::ptcm
