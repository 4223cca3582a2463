#include <gnuradio/ptcm/distance.h>

#include "analysis/path_pairs.h"
#include "support/bit_math.h"
#include "support/require.h"

#include <cmath>
#include <limits>
#include <map>
#include <queue>
#include <unordered_map>
#include <unordered_set>

namespace gr::ptcm {
namespace {

// Distances closer than this share are the same term. The points are only 32-bit floats.
constexpr double tolerance = 1e-5;

// A null in the channel's spectrum lets events go on at no distance, but ever less likely.
constexpr double negligible_probability = 1e-9;

} // namespace

// Dijkstra's algorithm.
double free_distance_squared(const Trellis& trellis, DistanceOptions options)
{
    PathPairs pairs(trellis, options);
    const auto farther = [](const PathPair& a, const PathPair& b) {
        return a.distance > b.distance;
    };
    std::priority_queue queue(farther, pairs.origins());
    std::unordered_set<std::uint64_t> settled;
    std::vector<PathPair> successors;

    double least = std::numeric_limits<double>::infinity();
    while (!queue.empty() && queue.top().distance < least) {
        const PathPair pair = queue.top();
        queue.pop();
        if (!settled.insert(pair.key).second)
            continue;
        successors.clear();
        pairs.extend(pair, least, successors);
        for (const PathPair& next : successors) {
            if (next.merged)
                least = std::min(least, next.distance);
            else if (!settled.count(next.key))
                queue.push(next);
        }
    }
    return least;
}

// One symbol at a time, adding up the pairs that have the same distance and the same future.
std::vector<SpectrumTerm> distance_spectrum(const Trellis& trellis, double max_distance_squared,
                                            DistanceOptions options)
{
    require(std::isfinite(max_distance_squared) && max_distance_squared >= 0,
            "max_distance_squared must be finite and not negative");
    const double grain =
        std::max(tolerance * max_distance_squared, std::numeric_limits<double>::min());
    const double period_bits = trellis.scheme().period_bits();

    PathPairs pairs(trellis, options);
    std::map<double, SpectrumTerm> terms;
    std::vector<PathPair> open = pairs.origins(), successors;
    std::unordered_map<std::uint64_t, std::size_t> places;
    while (!open.empty()) {
        successors.clear();
        for (const PathPair& pair : open)
            if (pair.probability > negligible_probability)
                pairs.extend(pair, max_distance_squared + grain, successors);

        open.clear();
        places.clear();
        for (const PathPair& pair : successors) {
            if (pair.merged) {
                auto term = terms.lower_bound(pair.distance - grain);
                if (term == terms.end() || term->first > pair.distance + grain)
                    term = terms.insert({pair.distance, {pair.distance, 0, 0}}).first;
                term->second.events += pair.probability / period_bits;
                term->second.bit_errors += pair.bit_errors / period_bits;
                continue;
            }
            const auto [place, is_new] = places.try_emplace(
                pair.key + mix_bits(std::llround(pair.distance / grain)), open.size());
            if (is_new) {
                open.push_back(pair);
            } else {
                open[place->second].probability += pair.probability;
                open[place->second].bit_errors += pair.bit_errors;
            }
        }
    }

    std::vector<SpectrumTerm> spectrum;
    for (const auto& term : terms)
        spectrum.push_back(term.second);
    return spectrum;
}

} // namespace gr::ptcm
