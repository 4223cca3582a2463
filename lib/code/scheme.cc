#include <gnuradio/ptcm/scheme.h>

#include "support/bit_math.h"
#include "code/constellation.h"
#include "code/label_encoder.h"
#include "code/mother_code.h"
#include "support/require.h"

#include <algorithm>
#include <numeric>

namespace gr::ptcm {
namespace {

constexpr std::size_t max_columns = 64;
constexpr int max_bits_per_symbol = 12;

int checked_kept_bits(const Matrix& puncturing, const MotherCode& code)
{
    require(puncturing.size() == code.output_masks.size(),
            "puncturing needs one row per encoder output: ", code.output_masks.size(), ", not ",
            puncturing.size());
    const std::size_t columns = puncturing[0].size();
    std::size_t kept = 0;
    for (const std::vector<int>& row : puncturing) {
        require(row.size() == columns, "puncturing is ragged: it has rows of ", columns, " and of ",
                row.size(), " entries");
        for (int entry : row) {
            require(entry == 0 || entry == 1, "puncturing may hold only 0 and 1, not ", entry);
            kept += entry;
        }
    }
    require(columns > 0, "puncturing must not be empty");
    require(columns <= max_columns, "puncturing may have at most ", max_columns, " columns, not ",
            columns);
    require(kept >= columns * code.inputs, "puncturing keeps ", kept, " coded bits for ",
            columns * code.inputs, " data bits, which is catastrophic: keep at least as many");
    return static_cast<int>(kept);
}

void check_inverted(const std::vector<int>& inverted, const MotherCode& code)
{
    require(inverted.size() == code.output_masks.size(),
            "inverted needs one entry per encoder output: ", code.output_masks.size(), ", not ",
            inverted.size());
    for (int entry : inverted)
        require(entry == 0 || entry == 1, "inverted may hold only 0 and 1, not ", entry);
}

std::uint32_t checked_feedback_mask(int feedback, const MotherCode& code)
{
    require(code.inputs == 1, "feedback needs a code of rate 1/n, but the generators have ",
            code.inputs, " rows");
    require(feedback > 0 && bit_width(feedback) == code.memory + 1,
            "feedback must have as many bits as the longest generator, since its top bit taps the "
            "current input: octal ",
            std::oct, 1 << code.memory, " to ", (2 << code.memory) - 1, ", not ",
            feedback < 0 ? "-" : "", std::abs(std::int64_t{feedback}));
    return reverse_bits(feedback, code.memory + 1);
}

void check_bits(const std::uint8_t* bits, std::size_t count)
{
    if (const std::size_t valid = count_below(2, bits, count); valid < count)
        refuse("bits may hold only 0 and 1, but item ", valid, " is ", int{bits[valid]});
}

// The puncturing walk: kept bits column by column, top down, cut into labels.
std::vector<SymbolRule> walk_period(const Scheme& scheme, const MotherCode& code, int steps)
{
    const Matrix& puncturing = scheme.puncturing();
    const int uncoded_bits = scheme.uncoded_bits(), coded_bits = scheme.label_bits() - uncoded_bits;
    struct KeptBit {
        int step;
        std::size_t output;
    };
    std::vector<KeptBit> kept;
    for (int step = 0; step < steps; ++step)
        for (std::size_t output = 0; output < puncturing.size(); ++output)
            if (puncturing[output][step % puncturing[output].size()])
                kept.push_back({step, output});

    std::vector<SymbolRule> rules;
    int steps_taken = 0;
    int bits_taken = 0;
    for (auto label = kept.begin(); label != kept.end(); label += coded_bits) {
        const auto label_end = label + coded_bits;
        // The last symbol also takes any closing steps of which nothing is kept.
        const int newest_step = label_end == kept.end() ? steps - 1 : label_end[-1].step;
        SymbolRule rule{bits_taken, (newest_step + 1 - steps_taken) * code.inputs, 0, {}};
        require(rule.new_inputs + uncoded_bits <= max_bits_per_symbol,
                "puncturing makes one symbol take more than ", max_bits_per_symbol, " data bits");
        for (auto bit = label; bit != label_end; ++bit) {
            const int age = (newest_step - bit->step) * code.inputs;
            rule.window |= code.window << age;
            rule.coded_masks.push_back(code.output_masks[bit->output] << age);
            rule.inverted = rule.inverted << 1 | scheme.inverted()[bit->output];
        }
        // The feedback reads the register even in a step of which nothing is kept.
        for (int age = 0; scheme.is_recursive() && age < rule.new_inputs; ++age)
            rule.window |= code.window << age;
        steps_taken = newest_step + 1;
        bits_taken += rule.new_inputs + uncoded_bits;
        rules.push_back(std::move(rule));
    }
    return rules;
}

} // namespace

Scheme::Scheme(Matrix generators, Matrix puncturing, std::vector<Complex> points, int uncoded_bits,
               std::vector<int> inverted, std::optional<int> feedback)
    : d_lists(std::make_shared<Lists>(Lists{std::move(generators),
                                            std::move(puncturing),
                                            normalized_points(std::move(points)),
                                            std::move(inverted),
                                            {}})),
      d_uncoded_bits(uncoded_bits),
      d_feedback(feedback)
{
    const MotherCode code(d_lists->generators);
    if (d_lists->inverted.empty())
        d_lists->inverted.resize(code.output_masks.size());
    check_inverted(d_lists->inverted, code);
    if (feedback)
        d_feedback_mask = checked_feedback_mask(*feedback, code);

    const Matrix keep_all(code.output_masks.size(), {1});
    if (d_lists->puncturing.empty())
        d_lists->puncturing = keep_all;
    const int kept = checked_kept_bits(d_lists->puncturing, code);

    d_label_bits = bit_width(d_lists->points.size() - 1);
    require(uncoded_bits >= 0 && uncoded_bits < d_label_bits, "uncoded_bits must be 0 to ",
            d_label_bits - 1, " for ", d_lists->points.size(), " points, not ", uncoded_bits);
    const int coded_bits = d_label_bits - uncoded_bits;
    const int steps =
        static_cast<int>(d_lists->puncturing[0].size()) * coded_bits / std::gcd(kept, coded_bits);

    d_lists->rules = walk_period(*this, code, steps);
    d_memory = code.memory;
    d_period_bits = steps * code.inputs + period_symbols() * uncoded_bits;
    d_tail_periods = ceil_div(code.longest_memory, steps);

    if (is_catastrophic(code, d_lists->puncturing))
        refuse(is_catastrophic(code, keep_all) ? "generators form a catastrophic code"
                                               : "puncturing makes this code catastrophic",
               is_recursive() ? " in its states: different ones can give the same symbols for "
                                "ever, so the decoder's paths need never merge"
                              : ": different data give the same symbols, so errors need never end");
    d_encoder_terms = std::make_shared<EncoderTerms>(*this);
}

Scheme Scheme::feedforward() const
{
    Scheme plain = *this;
    plain.d_feedback.reset();
    plain.d_feedback_mask = 1;
    return plain;
}

std::uint64_t Scheme::bits_in(std::uint64_t symbols) const
{
    return symbols / rules().size() * d_period_bits + rules()[symbols % rules().size()].first_bit;
}

std::uint64_t Scheme::symbol_of(std::uint64_t bit) const
{
    const auto later = std::upper_bound(
        rules().begin(), rules().end(), static_cast<int>(bit % d_period_bits),
        [](int offset, const SymbolRule& rule) { return offset < rule.first_bit; });
    return bit / d_period_bits * rules().size() + (later - rules().begin() - 1);
}

std::vector<Complex> Scheme::modulate(const std::uint8_t* bits, std::size_t count,
                                      bool terminate) const
{
    check_bits(bits, count);
    const std::size_t periods = ceil_div<std::size_t>(count, d_period_bits);
    const std::size_t tail = terminate ? d_tail_periods : 0;
    std::vector<std::uint8_t> labels((periods + tail) * rules().size());
    LabelEncoder encoder(*this);
    encoder.encode_padded(bits, count, labels.data());
    encoder.encode(bits, 0, tail, labels.data() + periods * rules().size());

    std::vector<Complex> symbols(labels.size());
    map_labels(*this, labels.data(), labels.size(), symbols.data());
    return symbols;
}

std::vector<Complex> Scheme::modulate_tail_biting(const std::uint8_t* bits, std::size_t count) const
{
    check_bits(bits, count);
    const std::size_t periods = ceil_div<std::size_t>(count, d_period_bits);
    if (periods == 0)
        return {};
    require(periods >= std::size_t(d_tail_periods),
            "bits: a tail-biting frame must fill the encoder, which takes ",
            d_tail_periods * d_period_bits, ", but this one has ", count);

    // The frame's end is sent first, and its symbols are dropped.
    const std::size_t lead = d_tail_periods * d_period_bits, length = periods * d_period_bits;
    Bits inputs(lead + length);
    std::copy_n(bits, count, &inputs[lead]);
    Precoder(*this).apply_in_circle(&inputs[lead], length);
    std::copy(inputs.end() - lead, inputs.end(), inputs.begin());
    std::vector<Complex> symbols = feedforward().modulate(inputs.data(), inputs.size());
    symbols.erase(symbols.begin(), symbols.begin() + d_tail_periods * rules().size());
    return symbols;
}

} // namespace gr::ptcm
