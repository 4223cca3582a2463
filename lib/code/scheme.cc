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

// The puncturing walk: kept bits column by column, top down, cut into labels.
std::vector<SymbolRule> walk_period(const MotherCode& code, const Matrix& puncturing, int steps,
                                    int coded_bits, int uncoded_bits)
{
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
        }
        steps_taken = newest_step + 1;
        bits_taken += rule.new_inputs + uncoded_bits;
        rules.push_back(std::move(rule));
    }
    return rules;
}

} // namespace

Scheme::Scheme(Matrix generators, Matrix puncturing, std::vector<Complex> points, int uncoded_bits)
    : d_lists(std::make_shared<Lists>(Lists{
          std::move(generators), std::move(puncturing), normalized_points(std::move(points)), {}})),
      d_uncoded_bits(uncoded_bits)
{
    const MotherCode code(d_lists->generators);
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

    d_lists->rules = walk_period(code, d_lists->puncturing, steps, coded_bits, uncoded_bits);
    d_memory = code.memory;
    d_period_bits = steps * code.inputs + period_symbols() * uncoded_bits;
    d_tail_periods = ceil_div(code.longest_memory, steps);

    if (is_catastrophic(code, d_lists->puncturing))
        refuse(is_catastrophic(code, keep_all) ? "generators form a catastrophic code"
                                               : "puncturing makes this code catastrophic",
               ": different data give the same symbols, so errors need never end");
    d_encoder_terms = std::make_shared<EncoderTerms>(*this);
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
    const std::size_t valid = count_below(2, bits, count);
    if (valid < count)
        refuse("bits may hold only 0 and 1, but item ", valid, " is ", int{bits[valid]});

    const std::size_t periods =
        ceil_div<std::size_t>(count, d_period_bits) + (terminate ? d_tail_periods : 0);
    std::vector<std::uint8_t> labels(periods * rules().size());
    LabelEncoder(*this).encode(bits, count, periods, labels.data());

    std::vector<Complex> symbols(labels.size());
    map_labels(*this, labels.data(), labels.size(), symbols.data());
    return symbols;
}

} // namespace gr::ptcm
