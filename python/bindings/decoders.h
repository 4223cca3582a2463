// What the decoder blocks have in common.
#pragma once

#include "bindings.h"

template <class Block, class... Bases>
auto bind_decoder(py::module_& module, const char* name)
{
    auto block = bind_block<Block, Bases...>(module, name);
    block
        .def(
            "_set_taps",
            [](Block& self, std::vector<gr::ptcm::Complex> taps) {
                self.set_taps(std::move(taps));
            },
            without_gil())
        .def(
            "taps", [](const Block& self) { return self.taps(); }, without_gil(),
            "The taps in use.")
        .def(
            "depth", [](const Block& self) { return self.depth(); },
            "The decision depth in symbols.")
        .def(
            "erasures", [](const Block& self) { return self.erasures(); }, without_gil(),
            "The samples so far that were NaN, infinite or absurdly large.");
    return block;
}
