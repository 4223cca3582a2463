#include "decoding/phase_finder.h"

#include "support/bit_math.h"

#include <gnuradio/ptcm/decoding.h>

#include <algorithm>
#include <cmath>

namespace gr::ptcm {
namespace {

constexpr std::size_t min_window = 512;
constexpr double fading = 7.0 / 8;
constexpr double alarm_ratio = 1.25;

// Costs over n samples scatter by about 1 / sqrt(n) of their size.
constexpr double significance = 4;

// Per sample. Below this, costs are rounding errors and their ratios mean nothing.
constexpr double cost_floor = 1e-6;

// Per phase, so that the checks take about 3 % of the time.
constexpr std::size_t windows_between_checks = 32;

// The cost of the samples after a run-in, in which the decoder recovers from its unknown start.
double trial_cost(const Trellis& trellis, const Complex* samples, std::size_t run_in,
                  std::size_t count)
{
    StreamDecoder decoder(trellis, std::nullopt, true);
    Bits unused;
    decoder.decode(samples, run_in, unused);
    const double before = decoder.cost();
    decoder.decode(samples + run_in, count - run_in, unused);
    return decoder.cost() - before + cost_floor * count;
}

} // namespace

PhaseFinder::PhaseFinder(const Trellis& trellis) : d_costs(trellis.scheme().period_symbols())
{
    const std::size_t period = d_costs.size();
    const std::size_t wanted =
        std::max<std::size_t>({min_window, 4 * period, 2u * trellis.default_depth()});
    d_window = ceil_div(wanted, period) * period;
}

std::optional<std::size_t> PhaseFinder::inspect(const Trellis& trellis,
                                                const std::vector<Complex>& samples,
                                                std::size_t boundary)
{
    const std::size_t period = d_costs.size();
    if (!d_on_trial || samples.size() < 2 * period - 1)
        return std::nullopt;

    const std::size_t periods = (samples.size() - (period - 1)) / period;
    const std::size_t run_in = periods / 16 * period;
    for (std::size_t phase = 0; phase < period; ++phase)
        d_costs[phase] = fading * d_costs[phase] +
                         trial_cost(trellis, &samples[phase], run_in, periods * period);
    d_evidence = fading * d_evidence + (periods * period - run_in);

    const double margin = 1 + significance / std::sqrt(d_evidence);
    const std::size_t best = std::min_element(d_costs.begin(), d_costs.end()) - d_costs.begin();
    const bool move = !d_has_phase || d_costs[boundary] > margin * d_costs[best];
    const double cost = d_costs[move ? best : boundary];

    // Against the worst, because a pattern that repeats within its period has equally good phases.
    d_locked = period == 1 || *std::max_element(d_costs.begin(), d_costs.end()) > margin * cost;
    d_on_trial = !d_locked;
    d_has_phase = true;
    // Not the running decoder's next cost: a slip within this very window would hide in that.
    d_usual_cost = cost / d_evidence;
    return move ? std::optional(best) : std::nullopt;
}

void PhaseFinder::monitor(double cost)
{
    if (d_on_trial || d_costs.size() == 1)
        return;
    const double usual = d_usual_cost.value_or(cost);
    d_usual_cost = fading * usual + (1 - fading) * cost;
    if (cost > alarm_ratio * usual + cost_floor ||
        ++d_windows_unchecked == windows_between_checks * d_costs.size())
        begin_trials();
}

void PhaseFinder::begin_trials()
{
    d_on_trial = true;
    d_windows_unchecked = 0;
    d_evidence = 0;
    std::fill(d_costs.begin(), d_costs.end(), 0);
}

void PhaseFinder::forget()
{
    d_has_phase = false;
    begin_trials();
}

void PhaseFinder::trust()
{
    d_has_phase = d_locked = true;
    d_on_trial = false;
    d_usual_cost.reset();
}

} // namespace gr::ptcm
