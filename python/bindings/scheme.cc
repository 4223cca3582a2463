// The transmitter as it is. The Python class converts arguments and documents.
#include "arrays.h"

#include <gnuradio/ptcm/notation.h>
#include <gnuradio/ptcm/scheme.h>

using namespace gr::ptcm;

void bind_scheme(py::module_& module)
{
    module.def("canonical_name", canonical_name);
    module.def("parse_rate", [](const std::string& text) {
        const Rate rate = parse_rate(text);
        return std::pair(rate.numerator, rate.denominator);
    });
    module.def("constellation_points", constellation_points);

    py::class_<Scheme>(module, "Scheme")
        .def(py::init([](Matrix generators, Matrix puncturing, std::vector<Complex> points,
                         int uncoded_bits) {
            const Unlocked unlocked;
            return Scheme(std::move(generators), std::move(puncturing), std::move(points),
                          uncoded_bits);
        }))
        .def_property_readonly("generators", &Scheme::generators)
        .def_property_readonly("puncturing", &Scheme::puncturing)
        .def_property_readonly("_points", &Scheme::points)
        .def_property_readonly("uncoded_bits", &Scheme::uncoded_bits)
        .def_property_readonly("memory", &Scheme::memory)
        .def_property_readonly("period_bits", &Scheme::period_bits)
        .def_property_readonly("period_symbols", &Scheme::period_symbols)
        .def_property_readonly("tail_periods", &Scheme::tail_periods)
        .def("_modulate", [](const Scheme& scheme, const Array<std::uint8_t>& bits,
                             bool terminate) {
            return array_from([&] { return scheme.modulate(bits.data(), bits.size(), terminate); });
        });
}
