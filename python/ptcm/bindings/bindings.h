#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

using without_gil = py::call_guard<py::gil_scoped_release>;

void bind_core(py::module_& module);
void bind_blocks(py::module_& module);
