#include "blocks/taps_message.h"

#include "support/require.h"

namespace gr::ptcm {
namespace {

template <class T>
std::vector<Complex> as_complex(const std::vector<T>& values)
{
    return std::vector<Complex>(values.begin(), values.end());
}

Complex number_in(const pmt::pmt_t& item)
{
    require(pmt::is_number(item), "taps must be numbers, not ", pmt::write_string(item));
    return Complex(pmt::is_complex(item)  ? pmt::to_complex(item)
                   : pmt::is_uint64(item) ? double(pmt::to_uint64(item))
                                          : pmt::to_double(item));
}

std::vector<Complex> taps_in(const pmt::pmt_t& message)
{
    if (pmt::is_c32vector(message))
        return pmt::c32vector_elements(message);
    if (pmt::is_c64vector(message))
        return as_complex(pmt::c64vector_elements(message));
    if (pmt::is_f32vector(message))
        return as_complex(pmt::f32vector_elements(message));
    if (pmt::is_f64vector(message))
        return as_complex(pmt::f64vector_elements(message));

    std::vector<Complex> taps;
    if (pmt::is_vector(message) || pmt::is_tuple(message)) {
        const pmt::pmt_t items = pmt::to_tuple(message);
        for (std::size_t i = 0; i < pmt::length(items); ++i)
            taps.push_back(number_in(pmt::tuple_ref(items, i)));
    } else if (pmt::is_pair(message) && !pmt::is_number(pmt::car(message))) {
        return taps_in(pmt::cdr(message));
    } else {
        pmt::pmt_t rest = message;
        for (; pmt::is_pair(rest); rest = pmt::cdr(rest))
            taps.push_back(number_in(pmt::car(rest)));
        if (!pmt::is_null(rest))
            taps.push_back(number_in(rest));
    }
    return taps;
}

} // namespace

void open_taps_port(gr::basic_block& block, gr::logger_ptr logger,
                    std::function<void(std::vector<Complex>)> set_taps)
{
    const pmt::pmt_t port = pmt::mp("taps");
    block.message_port_register_in(port);
    block.set_msg_handler(port, [=](const pmt::pmt_t& message) {
        try {
            set_taps(taps_in(message));
        } catch (const std::invalid_argument& error) {
            logger->error("ignoring a message: {:s}", error.what());
        }
    });
}

} // namespace gr::ptcm
