/*
 * The feedforward convolutional code before puncturing: output j is the sum over inputs i and
 * delays d of g[i][j][d] u[i][k - d], modulo 2.
 *
 * A code is catastrophic if its state diagram has a cycle that carries data and puts out only zeros
 * (Massey and Sain, IEEE Trans. Comput. 17(4), 1968). With puncturing, only the kept outputs count,
 * and the diagram has a copy of each state per column.
 */
#pragma once

#include <gnuradio/ptcm/scheme.h>

namespace gr::ptcm {

/*!
 * The generators as parity masks on the history of encoder inputs. A step shifts all its inputs
 * into that history, first row first, so bit 0 is the last row's current input.
 */
struct MotherCode {
    //! Checks the generators.
    explicit MotherCode(const Matrix& generators);

    int inputs;
    int memory = 0;           //!< delay elements of all inputs together
    int longest_memory = 0;   //!< delay elements of the input that has most
    std::uint64_t window = 0; //!< the current inputs and every delay element
    std::vector<std::uint64_t> output_masks;
};

/*!
 * Whether some nonzero input, finite or endless, leaves every kept output at zero. Then a few
 * channel errors, or none, can cause any number of bit errors.
 */
bool is_catastrophic(const MotherCode& code, const Matrix& puncturing);

} // namespace gr::ptcm
