// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensing/front_end_sensor.h"
#include "bindings.h"

namespace {

using namespace gr::lmlvamp::kernel;
using Floats = py::array_t<float, py::array::c_style | py::array::forcecast>;

const std::array<std::string, 3> curve_names{"none", "tanh", "clip"}; // in the order of Curve

void expect(FrontEndSensor& sensor, const std::optional<std::string>& name)
{
    if (!name)
        return sensor.expect(std::nullopt);
    const auto found = std::find(curve_names.begin(), curve_names.end(), *name);
    if (found == curve_names.end())
        throw std::invalid_argument("there is no curve named '" + *name + "'");
    sensor.expect(static_cast<Curve>(found - curve_names.begin()));
}

void observe(FrontEndSensor& sensor, const Floats& re, const Floats& im)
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
        .def_property_readonly(
            "curve",
            [](const Sensor& s) { return curve_names[static_cast<int>(s.front_end().curve)]; })
        .def_property_readonly("level", [](const Sensor& s) { return s.front_end().level; })
        .def_property_readonly("rails", [](const Sensor& s) { return s.front_end().rails; })
        .def_property_readonly("looks_overloaded", &Sensor::looks_overloaded);
});

} // namespace
