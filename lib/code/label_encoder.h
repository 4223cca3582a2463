// Bits to labels, and labels to symbols.
#pragma once

#include "code/precoder.h"

namespace gr::ptcm {

//! Which rows of a LabelEncoder make which label. A scheme keeps them, so that encoders start fast.
struct EncoderTerms {
    struct Term {
        std::size_t start; //!< in the rows, for the first period of a block
        std::uint8_t effect;
    };

    explicit EncoderTerms(const Scheme& scheme);

    std::size_t past; //!< periods that each row begins with
    std::vector<std::vector<Term>> by_symbol;
};

/*!
 * A running encoder, from the zero state.
 *
 * It sorts the bits into a row per place in the period. One symbol's labels, over many periods,
 * are then a XOR of shifted rows, which the compiler vectorises.
 */
class LabelEncoder {
public:
    explicit LabelEncoder(Scheme scheme);

    //! Writes the labels of \p periods periods. After the \p count bits, the register takes zeros.
    void encode(const std::uint8_t* bits, std::size_t count, std::size_t periods,
                std::uint8_t* labels);

    //! Writes the labels of \p count bits, and of zero bits up to a whole period.
    void encode_padded(const std::uint8_t* bits, std::size_t count, std::uint8_t* labels);

    const Scheme& scheme() const { return d_scheme; }

private:
    void encode_whole(const std::uint8_t* bits, std::size_t periods, std::uint8_t* labels);
    void encode_block(const std::uint8_t* bits, std::size_t periods, std::uint8_t* labels);

    Scheme d_scheme;
    Precoder d_precoder;
    std::vector<std::uint8_t> d_rows; // 0xff for a one
};

void map_labels(const Scheme& scheme, const std::uint8_t* labels, std::size_t count,
                Complex* symbols);

//! How many leading items are below \p limit, which is a power of two.
std::size_t count_below(std::size_t limit, const std::uint8_t* items, std::size_t count);

} // namespace gr::ptcm
