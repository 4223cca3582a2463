#include "code/timeline.h"

#include <algorithm>
#include <set>

namespace gr::ptcm {
namespace {

int floor_mod(int value, int modulus)
{
    return (value % modulus + modulus) % modulus;
}

} // namespace

Timeline::Timeline(const Scheme& scheme) : d_scheme(scheme)
{
    for (const SymbolRule& rule : scheme.rules()) {
        d_uncoded.insert(d_uncoded.end(), rule.new_inputs, false);
        d_uncoded.insert(d_uncoded.end(), scheme.uncoded_bits(), true);
    }

    for (int symbol = 0; symbol < scheme.period_symbols(); ++symbol) {
        const SymbolRule& rule = scheme.rules()[symbol];
        std::vector<Dependency>& window = d_windows.emplace_back();
        window.reserve(scheme.uncoded_bits() + bit_width(rule.window));
        for (int i = 0; i < scheme.uncoded_bits(); ++i)
            window.push_back({first_bit(symbol + 1) - 1 - i, 1u << (rule.coded_masks.size() + i)});

        int bit = first_bit(symbol + 1);
        for (int age = 0; age < bit_width(rule.window); ++age) {
            do
                --bit;
            while (is_uncoded(bit));
            if (rule.window >> age & 1)
                window.push_back({bit, label_change(rule, std::uint64_t{1} << age)});
        }
        while (first_bit(symbol - d_reach) > bit)
            ++d_reach;
    }
}

int Timeline::first_bit(int symbol) const
{
    const int phase = floor_mod(symbol, d_scheme.period_symbols());
    const int period = (symbol - phase) / d_scheme.period_symbols();
    return period * d_scheme.period_bits() + d_scheme.rules()[phase].first_bit;
}

bool Timeline::is_uncoded(int bit) const
{
    return d_uncoded[floor_mod(bit, d_scheme.period_bits())];
}

std::vector<int> Timeline::window(int symbol) const
{
    const int phase = floor_mod(symbol, d_scheme.period_symbols());
    std::vector<int> bits;
    for (const Dependency& dependency : d_windows[phase])
        bits.push_back(dependency.bit + first_bit(symbol - phase));
    return bits;
}

unsigned Timeline::effect(int bit, int symbol) const
{
    const int phase = floor_mod(symbol, d_scheme.period_symbols());
    const int bit_in_period = bit - first_bit(symbol - phase);
    for (const Dependency& dependency : d_windows[phase])
        if (dependency.bit == bit_in_period)
            return dependency.effect;
    return 0;
}

std::vector<int> Timeline::held_bits() const
{
    std::set<int> held;
    for (int symbol = 0; symbol < d_reach; ++symbol)
        for (int bit : window(symbol))
            if (bit < 0)
                held.insert(bit);
    return {held.begin(), held.end()};
}

unsigned Timeline::inversion(int symbol) const
{
    return d_scheme.rules()[floor_mod(symbol, d_scheme.period_symbols())].inverted;
}

unsigned Timeline::data_effect(int bit, int symbol) const
{
    const int first = first_bit(symbol), end = first_bit(symbol + 1);
    std::uint32_t taps = is_uncoded(bit) ? 1 : d_scheme.feedback_mask();
    unsigned flips = 0;
    for (int later = bit; later < end && taps != 0; ++later) {
        if (later != bit && is_uncoded(later))
            continue;
        if (later >= first)
            flips |= (taps & 1) << (end - 1 - later);
        taps >>= 1;
    }
    return flips;
}

} // namespace gr::ptcm
