#include "code/precoder.h"

#include "support/bit_math.h"
#include "support/require.h"

#include <algorithm>

namespace gr::ptcm {

Precoder::Precoder(const Scheme& scheme) : d_mask(scheme.feedback_mask())
{
    if (!scheme.is_recursive())
        return;
    for (const SymbolRule& rule : scheme.rules()) {
        d_is_coded.insert(d_is_coded.end(), rule.new_inputs, true);
        d_is_coded.insert(d_is_coded.end(), scheme.uncoded_bits(), false);
    }
}

template <bool Recursive>
void Precoder::filter(std::uint8_t* bits, std::size_t count)
{
    // Copies, which the compiler need not read again after each byte stored.
    const std::uint8_t* const is_coded = d_is_coded.data();
    const std::size_t period = d_is_coded.size();
    const std::uint32_t taps = d_mask >> 1;
    std::uint32_t coming = d_coming;
    for (std::size_t i = 0, place = d_place; i < count; ++i) {
        if (is_coded[place]) {
            const std::uint32_t given = bits[i], sum = given ^ (coming & 1);
            bits[i] = sum;
            coming = coming >> 1 ^ (-(Recursive ? sum : given) & taps);
        }
        place = place + 1 == period ? 0 : place + 1;
    }
    d_coming = coming;
    d_place = (d_place + count) % period;
}

template void Precoder::filter<true>(std::uint8_t*, std::size_t);
template void Precoder::filter<false>(std::uint8_t*, std::size_t);

void Precoder::take_zeros(std::size_t count)
{
    Bits zeros(count);
    undo(zeros.data(), count);
}

std::uint32_t Precoder::end_state(std::uint32_t start, Bits bits)
{
    d_coming = start;
    apply(bits.data(), bits.size());
    return d_coming;
}

// The end state is A s + b for a start s, so (A + 1) s = b (Weiss, Bettstetter and Riedel, IEEE
// Trans. Inf. Theory 47(1), 2001). Gaussian elimination solves that.
std::uint32_t Precoder::circular_state(const Bits& bits)
{
    struct Row {
        std::uint32_t image, start;
    };
    std::vector<Row> basis;
    const auto reduced = [&](Row row) {
        for (const Row& other : basis)
            if ((row.image ^ other.image) < row.image)
                row = {row.image ^ other.image, row.start ^ other.start};
        return row;
    };
    for (std::uint32_t start = 1; start <= d_mask >> 1; start *= 2) {
        basis.push_back(reduced({end_state(start, Bits(bits.size())) ^ start, start}));
        require(basis.back().image != 0, "tail_biting: with this feedback, many frames of ",
                bits.size(), " bits have no state that they both start and end in. ",
                parity(d_mask)
                    ? "Take another length, or terminate the frame"
                    : "With an even number of taps, that is so at any length: terminate the frame");
    }
    return reduced({end_state(0, bits), 0}).start;
}

void Precoder::apply_in_circle(std::uint8_t* bits, std::size_t count)
{
    if (d_mask == 1)
        return;
    d_coming = circular_state(Bits(bits, bits + count));
    apply(bits, count);
}

void Precoder::undo_in_circle(std::uint8_t* bits, std::size_t count)
{
    if (d_mask == 1)
        return;
    Bits first_round(bits, bits + count);
    circular_state(first_round);
    undo(first_round.data(), count);
    undo(bits, count);
}

Bits register_inputs(const Scheme& scheme, const std::uint8_t* bits, std::size_t count)
{
    Bits inputs(bits, bits + count);
    Precoder(scheme).apply(inputs.data(), count);
    return inputs;
}

} // namespace gr::ptcm
