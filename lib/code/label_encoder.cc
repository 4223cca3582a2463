#include "code/label_encoder.h"

#include <gnuradio/ptcm/interruption.h>

#include <algorithm>
#include <functional>
#include <numeric>

namespace gr::ptcm {

void LabelEncoder::encode(const std::uint8_t* bits, std::size_t count, std::size_t periods,
                          std::uint8_t* labels)
{
    const std::size_t period_bits = d_scheme.period_bits();
    const std::size_t whole = std::min(periods, count / period_bits);
    encode_whole(bits, whole, labels);
    if (whole < periods) {
        Bits padded(bits + whole * period_bits, bits + count);
        padded.resize((periods - whole) * period_bits);
        encode_whole(padded.data(), periods - whole, labels + whole * d_scheme.period_symbols());
    }
}

void LabelEncoder::encode_whole(const std::uint8_t* bits, std::size_t periods, std::uint8_t* labels)
{
    const int uncoded_bits = d_scheme.uncoded_bits();
    std::uint64_t history = d_history;
    for (std::size_t period = 0; period < periods; ++period) {
        if (period % 16384 == 16383)
            InterruptionCheck::poll();
        for (const SymbolRule& rule : d_scheme.rules()) {
            for (int i = 0; i < rule.new_inputs; ++i)
                history = history << 1 | *bits++;
            unsigned label = 0;
            for (int i = 0; i < uncoded_bits; ++i)
                label = label << 1 | *bits++;
            *labels++ = static_cast<std::uint8_t>(label << rule.coded_masks.size() |
                                                  coded_label(rule, history));
        }
    }
    d_history = history;
}

void map_labels(const Scheme& scheme, const std::uint8_t* labels, std::size_t count,
                Complex* symbols)
{
    const Complex* points = scheme.points().data();
    std::transform(labels, labels + count, symbols,
                   [=](std::uint8_t label) { return points[label]; });
}

std::size_t count_below(std::size_t limit, const std::uint8_t* items, std::size_t count)
{
    // The compiler vectorises this first pass, which settles the usual case.
    if (std::accumulate(items, items + count, std::uint8_t{0}, std::bit_or<std::uint8_t>()) < limit)
        return count;
    return std::find_if(items, items + count, [=](std::uint8_t item) { return item >= limit; }) -
           items;
}

} // namespace gr::ptcm
