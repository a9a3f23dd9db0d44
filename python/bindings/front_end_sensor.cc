// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/front_end_sensor.h"
#include "bindings.h"

namespace {

using namespace gr::lmlvamp::kernel;
using Array = py::array_t<float, py::array::c_style | py::array::forcecast>;

void expect(FrontEndSensor& sensor, const std::optional<std::string>& name)
{
    sensor.expect(name.value_or(""));
}

void observe(FrontEndSensor& sensor, const Array& re, const Array& im)
{
    if (re.size() != im.size())
        throw std::invalid_argument("I and Q differ in length");
    sensor.observe(re.data(), im.data(), static_cast<int>(re.size()));
}

// For tests only.
const Binder binder([](py::module& m) {
    using Sensor = FrontEndSensor;
    py::class_<Sensor>(m, "_FrontEndSensor")
        .def(py::init<>())
        .def("expect", &expect, "curve"_a)
        .def("reset", &Sensor::reset)
        .def("observe", &observe, "re"_a, "im"_a)
        .def_property_readonly("curve", [](const Sensor& s) { return s.front_end().name(); })
        .def_property_readonly("level", [](const Sensor& s) { return s.front_end().level(); })
        .def_property_readonly("rails", [](const Sensor& s) { return s.front_end().rails(); })
        .def_property_readonly("looks_overloaded", &Sensor::looks_overloaded);
});

} // namespace
