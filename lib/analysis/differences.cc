#include "analysis/differences.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>

namespace gr::ptcm {
namespace {

std::uint64_t key_of(std::complex<double> value)
{
    const auto rounded = [](double x) {
        return static_cast<std::uint32_t>(std::lround(x * 0x1p16));
    };
    return std::uint64_t{rounded(value.real())} << 32 | rounded(value.imag());
}

} // namespace

std::shared_ptr<Differences> Differences::of(const Scheme& scheme, Detail detail)
{
    thread_local std::deque<std::shared_ptr<Differences>> recent;
    for (const auto& known : recent)
        if (known->d_uncoded_bits == scheme.uncoded_bits() &&
            known->d_detail.direction == detail.direction &&
            known->d_detail.uncoded_error == detail.uncoded_error &&
            known->d_detail.true_label == detail.true_label && known->d_points == scheme.points())
            return known;
    if (recent.size() == 16)
        recent.pop_front();
    return recent.emplace_back(std::make_shared<Differences>(scheme, detail));
}

Differences::Differences(const Scheme& scheme, Detail detail)
    : d_points(scheme.points()),
      d_uncoded_bits(scheme.uncoded_bits()),
      d_coded_bits(scheme.label_bits() - d_uncoded_bits),
      d_detail(detail),
      d_lists(std::size_t{1} << (detail.true_label ? 2 : 1) * d_coded_bits)
{
}

const std::vector<Difference>& Differences::between(unsigned true_label, unsigned error_label)
{
    std::vector<Difference>& list = d_lists[true_label << d_coded_bits | error_label];
    if (!list.empty())
        return list;

    const unsigned step = d_detail.true_label ? 1u << d_coded_bits : 1;
    const double probability = double(step) / d_points.size();
    std::map<std::pair<std::uint64_t, unsigned>, Difference> groups;
    for (unsigned label = true_label; label < d_points.size(); label += step) {
        for (unsigned error = 0; error < 1u << d_uncoded_bits; ++error) {
            std::complex<double> value = d_points[label];
            value -= std::complex<double>(d_points[label ^ error_label ^ error << d_coded_bits]);
            if (!d_detail.direction)
                value = std::abs(value);
            const unsigned kind = d_detail.uncoded_error ? error : error != 0;
            Difference& group = groups
                                    .try_emplace({key_of(value), kind},
                                                 Difference{value, key_of(value), error, 0, 0})
                                    .first->second;
            group.probability += probability;
            group.bit_errors += probability * __builtin_popcount(error);
        }
    }
    for (const auto& group : groups)
        list.push_back(group.second);
    std::stable_sort(list.begin(), list.end(), [](const Difference& a, const Difference& b) {
        return std::norm(a.value) < std::norm(b.value);
    });
    return list;
}

} // namespace gr::ptcm
