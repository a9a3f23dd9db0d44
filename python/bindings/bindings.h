// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;

// Each source file in this folder adds its classes to the module through one static Binder.
struct Binder {
    using Function = void (*)(py::module&);
    explicit Binder(Function bind) { all().push_back(bind); }

    static std::vector<Function>& all()
    {
        static std::vector<Function> functions;
        return functions;
    }
};
