#include <gnuradio/ptcm/ber_counter.h>

#include "blocks/fair_mutex.h"
#include "support/bit_math.h"
#include "support/require.h"
#include "analysis/ber_meter.h"

#include <gnuradio/digital/glfsr.h>

#include <utility>

namespace gr::ptcm {
namespace {

pmt::pmt_t as_message(const BerStatistics& statistics)
{
    pmt::pmt_t message = pmt::make_dict();
    const auto add = [&](const std::string& key, const pmt::pmt_t& value) {
        message = pmt::dict_add(message, pmt::mp(key), value);
    };
    const auto add_rate = [&](const std::string& prefix, const ErrorRate& rate) {
        add(prefix + "bits", pmt::from_uint64(rate.bits));
        add(prefix + "errors", pmt::from_uint64(rate.errors));
        add(prefix + "ber", pmt::from_double(rate.ber));
        add(prefix + "ber_low", pmt::from_double(rate.low));
        add(prefix + "ber_high", pmt::from_double(rate.high));
    };
    add("inverted", pmt::from_bool(statistics.inverted));
    add("slips", pmt::from_uint64(statistics.slips));
    add("locked", pmt::from_bool(statistics.locked));
    add_rate("recent_", statistics.recent);
    add_rate("", statistics.total);
    return message;
}

class ber_counter_impl : public ber_counter {
public:
    ber_counter_impl(BerMeter meter, bool output_recent)
        : gr::sync_block("ber_counter", gr::io_signature::make(1, 2, 1),
                         gr::io_signature::make(0, 1, sizeof(float))),
          d_meter(std::move(meter)),
          d_output_recent(output_recent)
    {
        message_port_register_out(d_stats_port);
        message_port_register_in(pmt::mp("reset"));
        set_msg_handler(pmt::mp("reset"), [this](const pmt::pmt_t&) { reset(); });
    }

    BerStatistics statistics() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_meter.statistics();
    }

    pmt::pmt_t statistics_message() const override { return as_message(statistics()); }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_meter.reset();
    }

    bool stop() override
    {
        const std::lock_guard lock(d_mutex);
        d_meter.give_up();
        log_trouble();
        return true;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const auto* bits = static_cast<const std::uint8_t*>(inputs[0]);
        const auto* reference =
            inputs.size() > 1 ? static_cast<const std::uint8_t*>(inputs[1]) : nullptr;
        auto* running = outputs.empty() ? nullptr : static_cast<float*>(outputs[0]);

        const std::lock_guard lock(d_mutex);
        for (int done = 0; done < count;) {
            const BerMeter::Progress progress =
                d_meter.check(bits + done, reference ? reference + done : nullptr, count - done,
                              running ? running + done : nullptr, d_output_recent);
            done += progress.bits;
            if (!progress.report_due)
                continue;
            log_trouble();
            if (!pmt::is_null(message_subscribers(d_stats_port)))
                message_port_pub(d_stats_port, as_message(d_meter.statistics()));
        }
        return count;
    }

private:
    void log_trouble()
    {
        const std::string_view trouble = d_meter.trouble();
        if (std::exchange(d_trouble, trouble) != trouble && !trouble.empty())
            d_logger->warn("{:s}", trouble);
    }

    mutable FairMutex d_mutex;
    BerMeter d_meter;
    std::string_view d_trouble;
    const bool d_output_recent;
    const pmt::pmt_t d_stats_port = pmt::mp("stats");
};

} // namespace

ber_counter::sptr ber_counter::make(int degree, std::uint64_t mask, std::uint64_t window,
                                    bool output_recent)
{
    require(degree >= 2 && degree <= 32, "degree must be 2 to 32, not ", degree);
    require(mask == 0 || bit_width(mask) == degree, "mask must be 0, or have ", degree,
            " bits to match the degree, not ", bit_width(mask));
    const std::uint64_t feedback = mask ? mask : gr::digital::glfsr::glfsr_mask(degree);
    return gnuradio::make_block_sptr<ber_counter_impl>(BerMeter(feedback, window), output_recent);
}

} // namespace gr::ptcm
