#include "bindings.h"

#include <chrono>

void check_for_interruption()
{
    // Taking the GIL can cost milliseconds if another thread is busy in Python.
    using Clock = std::chrono::steady_clock;
    thread_local Clock::time_point due;
    if (Clock::now() < due)
        return;
    due = Clock::now() + std::chrono::milliseconds(100);
    const py::gil_scoped_acquire locked;
    py::module_::import("gnuradio.ptcm._support.interruption").attr("check")();
}

PYBIND11_MODULE(_native, module)
{
    py::module_::import("gnuradio.gr"); // registers the blocks' base classes
    py::register_local_exception<std::invalid_argument>(module, "InputError", PyExc_ValueError);
    module.attr("version") = PTCM_VERSION;
    bind_core(module);
    bind_blocks(module);
    bind_packets(module);
}
