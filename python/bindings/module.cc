// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "dsp/simd.h"

PYBIND11_MODULE(_native, m)
{
    // Registers the blocks' base classes.
    py::module::import("gnuradio.gr");

    for (const auto bind : Binder::all())
        bind(m);
    m.def("simd_targets", &gr::lmlvamp::kernel::simd_targets);
    m.def("use_simd_target", &gr::lmlvamp::kernel::use_simd_target, "name"_a);
}
