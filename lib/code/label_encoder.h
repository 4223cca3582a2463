// Bits to labels, and labels to symbols.
#pragma once

#include "code/bit_math.h"

#include <gnuradio/ptcm/scheme.h>

namespace gr::ptcm {

//! The coded bits of a symbol's label, from the history of encoder inputs.
inline unsigned coded_label(const SymbolRule& rule, std::uint64_t history)
{
    unsigned label = 0;
    for (std::uint64_t mask : rule.coded_masks)
        label = label << 1 | parity(history & mask);
    return label;
}

//! A running encoder, from the zero state.
class LabelEncoder {
public:
    explicit LabelEncoder(Scheme scheme) : d_scheme(std::move(scheme)) {}

    //! Writes the labels of \p periods periods. Zeros follow the \p count bits given.
    void encode(const std::uint8_t* bits, std::size_t count, std::size_t periods,
                std::uint8_t* labels);

    const Scheme& scheme() const { return d_scheme; }

private:
    void encode_whole(const std::uint8_t* bits, std::size_t periods, std::uint8_t* labels);

    Scheme d_scheme;
    std::uint64_t d_history = 0;
};

void map_labels(const Scheme& scheme, const std::uint8_t* labels, std::size_t count,
                Complex* symbols);

//! How many leading items are below \p limit, which is a power of two.
std::size_t count_below(std::size_t limit, const std::uint8_t* items, std::size_t count);

} // namespace gr::ptcm
