#include "blocks/packet_pdus.h"

#include <cmath>

namespace gr::ptcm {

std::optional<double> number_in(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return double(pmt::to_uint64(value));
    if (pmt::is_integer(value) || pmt::is_real(value))
        return pmt::to_double(value);
    return std::nullopt;
}

std::optional<RadioTime> RadioTime::from(const pmt::pmt_t& value)
{
    std::optional<double> first = number_in(value), second = 0;
    if (pmt::is_tuple(value) && pmt::length(value) == 2) {
        first = number_in(pmt::tuple_ref(value, 0));
        second = number_in(pmt::tuple_ref(value, 1));
    } else if (pmt::is_pair(value)) {
        first = number_in(pmt::car(value));
        second = number_in(pmt::cdr(value));
    }
    const auto is_time = [](std::optional<double> part) { return part >= 0 && part < 1e15; };
    if (!is_time(first) || !is_time(second))
        return std::nullopt;
    return RadioTime{std::uint64_t(*first), *first - std::floor(*first) + *second};
}

pmt::pmt_t RadioTime::as_tuple(double seconds_later) const
{
    const double rest = fraction + seconds_later, whole = std::floor(rest);
    return pmt::make_tuple(pmt::from_uint64(seconds + std::uint64_t(whole)),
                           pmt::from_double(rest - whole));
}

} // namespace gr::ptcm
