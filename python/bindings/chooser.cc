// SPDX-License-Identifier: GPL-3.0-or-later
// The choice of front end alone, for tests.
#include "choosing/chooser.h"
#include "bindings.h"
#include "split_samples.h"

namespace {

using namespace gr::lmlvamp::kernel;

void observe(Chooser& chooser, const std::vector<Sample>& samples, double sample_rate)
{
    chooser.observe(split(samples), padded(samples.size()), {}, sample_rate);
}

const Binder chooser_binder([](py::module& m) {
    py::class_<Chooser>(m, "_Chooser")
        .def(py::init([](float tanh_level) {
            auto chooser = std::make_unique<Chooser>();
            chooser->reset({"tanh", tanh_level, FrontEnd::named("tanh", tanh_level)});
            return chooser;
        }))
        .def("observe", &observe)
        .def("defend", [](Chooser& chooser, double lead) { chooser.defend(lead, {}); })
        .def("retune", &Chooser::retune)
        .def("has_curve",
             [](const Chooser& chooser) { return chooser.inverse().front_end.distorts(); });
});

} // namespace
