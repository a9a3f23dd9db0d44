// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/aligner.h"
#include "bindings.h"

namespace {

using namespace gr::lmlvamp::kernel;
using Rails = py::array_t<float, py::array::c_style | py::array::forcecast>;

py::tuple process(Aligner& aligner, const Rails& y, const Rails& reference, int count,
                  const std::string& curve, float level)
{
    if (y.ndim() != 2 || reference.ndim() != 2 || y.shape(0) != 2 || reference.shape(0) != 2 ||
        y.shape(1) != reference.shape(1) || count <= 0 || y.shape(1) % count != 0)
        throw std::invalid_argument("both streams must have the shape (2, a multiple of count)");
    const FrontEnd front_end = curve == "none" ? FrontEnd() : FrontEnd::named(curve, level);
    const py::ssize_t length = y.shape(1);
    Rails out({py::ssize_t(2), length});
    py::array_t<int> states(length / count);
    const float *received = y.data(), *sent = reference.data();
    float* aligned = out.mutable_data();
    int* state = states.mutable_data();
    for (py::ssize_t i = 0, q = length; i < length; i += count, q += count)
        *state++ = static_cast<int>(aligner.process(received + i, received + q, sent + i, sent + q,
                                                    count, front_end, aligned + i, aligned + q));
    return py::make_tuple(out, states);
}

const Binder aligner_binder([](py::module& m) {
    py::class_<Aligner>(m, "_Aligner", "The reference aligner alone, for tests.")
        .def(py::init<int>(), "max_count"_a)
        .def_readonly_static("lookahead", &Aligner::lookahead)
        .def("reset", &Aligner::reset)
        .def("process", &process, "y"_a, "reference"_a, "count"_a, "curve"_a, "level"_a,
             "Runs I and Q rows, float32 (2, n), `count` at a time. Returns the output (2, n) and "
             "each call's state: 0 searching, 1 exact, 2 tracking.")
        .def_property_readonly("delay", &Aligner::delay)
        .def_property_readonly("frequency_offset", &Aligner::frequency_offset)
        .def_property_readonly("gain_db", &Aligner::gain_db);
});

} // namespace
