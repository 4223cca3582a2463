#include "code/label_encoder.h"

#include "code/timeline.h"

#include <gnuradio/ptcm/interruption.h>

#include <algorithm>
#include <cstring>
#include <functional>
#include <numeric>

namespace gr::ptcm {
namespace {

constexpr std::size_t block_periods = 256;

} // namespace

EncoderTerms::EncoderTerms(const Scheme& scheme)
{
    const Timeline timeline(scheme);
    const int period_bits = scheme.period_bits();
    past = ceil_div<int>(timeline.reach(), scheme.period_symbols());
    for (int symbol = 0; symbol < scheme.period_symbols(); ++symbol) {
        std::vector<Term>& terms = by_symbol.emplace_back();
        terms.reserve(timeline.dependencies(symbol).size());
        for (const auto& [bit, effect] : timeline.dependencies(symbol)) {
            const std::size_t place = bit + past * period_bits;
            if (effect != 0)
                terms.push_back({place % period_bits * (past + block_periods) + place / period_bits,
                                 static_cast<std::uint8_t>(effect)});
        }
    }
}

LabelEncoder::LabelEncoder(Scheme scheme)
    : d_scheme(std::move(scheme)),
      d_precoder(d_scheme),
      d_rows(d_scheme.period_bits() * (d_scheme.encoder_terms().past + block_periods))
{
}

void LabelEncoder::encode(const std::uint8_t* bits, std::size_t count, std::size_t periods,
                          std::uint8_t* labels)
{
    const std::size_t period_bits = d_scheme.period_bits();
    Bits inputs;
    if (d_scheme.is_recursive()) {
        inputs.assign(bits, bits + std::min(count, periods * period_bits));
        count = inputs.size();
        inputs.resize(periods * period_bits);
        d_precoder.apply(inputs.data(), count);
        d_precoder.take_zeros(inputs.size() - count);
        bits = inputs.data();
    }
    const std::size_t whole = std::min(periods, count / period_bits);
    encode_whole(bits, whole, labels);
    if (whole < periods) {
        Bits padded(bits + whole * period_bits, bits + count);
        padded.resize((periods - whole) * period_bits);
        encode_whole(padded.data(), periods - whole, labels + whole * d_scheme.period_symbols());
    }
}

void LabelEncoder::encode_padded(const std::uint8_t* bits, std::size_t count, std::uint8_t* labels)
{
    const std::size_t period_bits = d_scheme.period_bits(), whole = count / period_bits;
    encode(bits, whole * period_bits, whole, labels);
    if (Bits last(bits + whole * period_bits, bits + count); !last.empty()) {
        last.resize(period_bits);
        encode(last.data(), period_bits, 1, labels + whole * d_scheme.period_symbols());
    }
}

void LabelEncoder::encode_whole(const std::uint8_t* bits, std::size_t periods, std::uint8_t* labels)
{
    for (std::size_t done = 0; done < periods; done += block_periods) {
        if (done % (64 * block_periods) == 63 * block_periods)
            InterruptionCheck::poll();
        encode_block(bits + done * d_scheme.period_bits(), std::min(block_periods, periods - done),
                     labels + done * d_scheme.period_symbols());
    }
}

void LabelEncoder::encode_block(const std::uint8_t* bits, std::size_t periods, std::uint8_t* labels)
{
    const EncoderTerms& terms = d_scheme.encoder_terms();
    const std::size_t period_bits = d_scheme.period_bits(), period_symbols = terms.by_symbol.size();
    const std::size_t past = terms.past;
    const std::size_t length = past + block_periods;
    for (std::size_t bit = 0; bit < period_bits; ++bit) {
        std::uint8_t* const row = &d_rows[bit * length + past];
#pragma GCC unroll 8
        for (std::size_t period = 0; period < periods; ++period)
            row[period] = -bits[period * period_bits + bit];
    }
    for (std::size_t symbol = 0; symbol < period_symbols; ++symbol) {
        std::uint8_t sums[block_periods];
        std::memset(sums, d_scheme.rules()[symbol].inverted, sizeof sums);
        for (const EncoderTerms::Term term : terms.by_symbol[symbol]) {
            const std::uint8_t* const row = &d_rows[term.start];
            for (std::size_t period = 0; period < periods; ++period)
                sums[period] ^= row[period] & term.effect;
        }
#pragma GCC unroll 8
        for (std::size_t period = 0; period < periods; ++period)
            labels[period * period_symbols + symbol] = sums[period];
    }
    for (std::size_t bit = 0; bit < period_bits; ++bit)
        std::memmove(&d_rows[bit * length], d_rows.data() + bit * length + periods, past);
}

void map_labels(const Scheme& scheme, const std::uint8_t* labels, std::size_t count,
                Complex* symbols)
{
    const Complex* points = scheme.points().data();
    // As one word each. An assignment would move the two parts one by one.
#pragma GCC unroll 8
    for (std::size_t i = 0; i < count; ++i)
        std::memcpy(symbols + i, points + labels[i], sizeof(Complex));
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
