#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    py::module_::import("gnuradio.gr"); // registers the blocks' base classes
    module.attr("version") = PTCM_VERSION;
    bind_core(module);
    bind_blocks(module);
    bind_packets(module);
}
