// What packet_tx and packet_rx must agree on.
#pragma once

#include <gnuradio/ptcm/packet.h>
#include <pmt/pmt.h>

namespace gr::ptcm {

//! No burst has more: the lowest rate is half a bit per symbol, and the rest takes under 1,000.
constexpr std::size_t max_burst_symbols = 16 * max_packet_bytes + 1000;

//! Repeats a received PDU's rate, memory and constellation, and so marks them as a report.
constexpr const char* report_key = "received_as";

//! A time as UHD has it: whole seconds and their fraction.
struct RadioTime {
    std::uint64_t seconds;
    double fraction;

    //! From a tuple or pair of the two, or from a number of seconds. None for anything else.
    static std::optional<RadioTime> from(const pmt::pmt_t& value);

    pmt::pmt_t as_tuple(double seconds_later = 0) const;
};

std::optional<double> number_in(const pmt::pmt_t& value);

} // namespace gr::ptcm
