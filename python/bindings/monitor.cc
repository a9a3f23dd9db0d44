// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/monitor.h"
#include "bindings.h"
#include "blocks/messages.h"

namespace {

using namespace gr::lmlvamp;
using namespace gr::lmlvamp::kernel;
using Rows = py::array_t<float, py::array::c_style | py::array::forcecast>;

py::tuple watch(const std::string& curve, const Rows& received, const Rows& guess)
{
    const py::ssize_t length = received.size() / 2;
    if (received.size() != guess.size() || received.size() % (2 * hop_size))
        throw std::invalid_argument("both streams must be the same whole number of hops");
    const FrontEnd front_end = FrontEnd::named(curve, 1);
    SplitArray y(hop_size), side(hop_size);
    Monitor monitor(hop_size);
    monitor.set_memory(64);
    std::vector<bool> used;
    for (py::ssize_t at = 0; at < length; at += hop_size) {
        const View raw = View{received.data(), received.data() + length} + at;
        const View v = View{guess.data(), guess.data() + length} + at;
        front_end.observe(raw, v, {y, side}, hop_size);
        monitor.observe({front_end, front_end.measure(raw, hop_size), raw, {y, side}, v, true});
        used.push_back(monitor.verdict().helps && !monitor.verdict().harms);
    }
    return py::make_tuple(used, status_message({monitor.report({}), {}}, {}, length));
}

const Binder binder([](py::module& m) {
    m.def("_monitor", &watch, "curve"_a, "received"_a, "guess"_a,
          "For tests: shows the monitor I and Q rows (2, n), at a level of 1. Returns whether it "
          "would use each hop of the guess, and its last status.");
});

} // namespace
