#include "code/mother_code.h"

#include "support/bit_math.h"
#include "support/require.h"

#include <gnuradio/ptcm/interruption.h>

#include <algorithm>
#include <unordered_set>

namespace gr::ptcm {
namespace {

constexpr std::size_t max_inputs = 6;
constexpr std::size_t max_outputs = 8;
constexpr int max_memory = 16;
constexpr int max_window = 48; // leaves room in 64 bits for the further inputs of one symbol

} // namespace

MotherCode::MotherCode(const Matrix& generators) : inputs(static_cast<int>(generators.size()))
{
    require(inputs > 0 && !generators[0].empty(), "generators must not be empty");
    const std::size_t outputs = generators[0].size();
    require(generators.size() <= max_inputs && outputs <= max_outputs, "generators: at most ",
            max_inputs, " rows of ", max_outputs, " are supported, not ", inputs, " of ", outputs);
    output_masks.resize(outputs);

    for (int input = 0; input < inputs; ++input) {
        const std::vector<int>& row = generators[input];
        require(row.size() == outputs, "generators: every row needs the same length");
        require(*std::min_element(row.begin(), row.end()) >= 0, "generators must not be negative");
        const int delays = bit_width(*std::max_element(row.begin(), row.end())) - 1;
        require(delays >= 0, "generators: all those of input ", input, " are zero");
        memory += delays;
        longest_memory = std::max(longest_memory, delays);
        require(memory <= max_memory, "generators: a total memory above ", max_memory,
                " is not supported");
        require(inputs * (delays + 1) <= max_window, "generators: with ", inputs,
                " inputs, each may have a memory of at most ", max_window / inputs - 1);

        for (int delay = 0; delay <= delays; ++delay) {
            const std::uint64_t cell = std::uint64_t{1} << (delay * inputs + inputs - 1 - input);
            window |= cell;
            for (std::size_t output = 0; output < outputs; ++output)
                if (row[output] >> (delays - delay) & 1)
                    output_masks[output] |= cell;
        }
    }
    for (std::size_t output = 0; output < outputs; ++output)
        require(output_masks[output] != 0, "generators: the generator of output ", output,
                " is zero");
}

bool is_catastrophic(const MotherCode& code, const Matrix& puncturing)
{
    using States = std::unordered_set<std::uint64_t>;
    const std::size_t columns = puncturing[0].size();
    const std::uint64_t state_mask = code.window >> code.inputs;

    // Calls visit(history, next state) for the branches from `states` whose kept outputs are zero.
    const auto silent_branches = [&](std::size_t column, const States& states, auto visit) {
        InterruptionCheck::poll();
        for (std::uint64_t state : states) {
            for (unsigned input = 0; input < 1u << code.inputs; ++input) {
                const std::uint64_t history = state << code.inputs | input;
                bool silent = true;
                for (std::size_t output = 0; silent && output < puncturing.size(); ++output)
                    silent = !(puncturing[output][column] &&
                               parity(history & code.output_masks[output]));
                if (silent)
                    visit(history, history & state_mask);
            }
        }
    };

    // Keep the states that an endless silent path can lead to. They form a subspace, so each
    // pass that changes anything at least halves them.
    std::vector<States> alive(columns + 1);
    for (std::uint64_t state = state_mask; alive[0].insert(state).second;)
        state = (state - 1) & state_mask;
    for (bool shrunk = true; shrunk;) {
        for (std::size_t column = 0; column < columns; ++column) {
            alive[column + 1].clear();
            silent_branches(column, alive[column],
                            [&](auto, auto next) { alive[column + 1].insert(next); });
        }
        shrunk = alive[columns].size() < alive[0].size();
        alive[0] = alive[columns];
    }

    // Of those, keep the ones that a silent path can also leave for ever.
    while (true) {
        bool carries_data = false;
        for (std::size_t column = columns; column-- > 0;) {
            States kept;
            silent_branches(column, alive[column], [&](auto history, auto next) {
                if (alive[column + 1].count(next)) {
                    kept.insert(history >> code.inputs);
                    carries_data |= history != 0;
                }
            });
            alive[column] = std::move(kept);
        }
        if (alive[0].size() == alive[columns].size())
            return carries_data;
        alive[columns] = alive[0];
    }
}

} // namespace gr::ptcm
