// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/lmlvamp/quantizer_cc.h>
#include <gnuradio/lmlvamp/saturation_cc.h>
#include <gnuradio/lmlvamp/sinr_probe_cf.h>

namespace {

using namespace gr::lmlvamp;
using Level = std::optional<double>;
using Samples = std::vector<gr_complex>;
// Setters wait for work() to finish, and Python blocks must run meanwhile.
using Unlocked = py::call_guard<py::gil_scoped_release>;

void bind_saturation(py::module& m)
{
    using Block = saturation_cc;
    py::class_<Block, gr::sync_block, gr::block, gr::basic_block, Block::sptr>(m, "saturation_cc")
        .def(py::init(py::overload_cast<const std::string&, double, Level, Level, double, double,
                                        int64_t, int, const std::string&>(&Block::make)),
             "front_end"_a, "sat_level_dbfs"_a, "noise_dbfs"_a, "output_noise_dbfs"_a,
             "smoothness"_a, "am_pm_deg"_a, "seed"_a, "oversampling"_a, "converter"_a)
        .def(py::init([](double level, const Samples& gains, const Samples& taps,
                         const profile_tables& stages, Level noise, Level output_noise,
                         int64_t seed) {
            return Block::make({level, gains, taps, stages.mixer, stages.rails, stages.oversampling,
                                stages.converter, stages.baseband},
                               noise, output_noise, seed);
        }))
        .def("set_sat_level_dbfs", &Block::set_sat_level_dbfs, "level"_a, Unlocked())
        .def("set_noise_dbfs", &Block::set_noise_dbfs, "level"_a, Unlocked())
        .def("set_output_noise_dbfs", &Block::set_output_noise_dbfs, "level"_a, Unlocked())
        .def("set_smoothness", &Block::set_smoothness, "smoothness"_a, Unlocked())
        .def("set_am_pm_deg", &Block::set_am_pm_deg, "degrees"_a, Unlocked())
        .def("set_ip3_dbfs", &Block::set_ip3_dbfs, "level"_a, Unlocked())
        .def("set_ip2_dbfs", &Block::set_ip2_dbfs, "level"_a, Unlocked())
        .def("set_image_rejection_db", &Block::set_image_rejection_db, "rejection"_a, Unlocked())
        .def("set_dc_offset_dbfs", &Block::set_dc_offset_dbfs, "level"_a, Unlocked())
        .def("set_rails_dbfs", &Block::set_rails_dbfs, "level"_a, Unlocked())
        .def("set_iq_skew_samples", &Block::set_iq_skew_samples, "samples"_a, Unlocked())
        .def("set_baseband_ip3_dbfs", &Block::set_baseband_ip3_dbfs, "level"_a, Unlocked())
        .def("delay", &Block::delay, "In samples: that of a decimator, a skew and a filter.");
}

void bind_quantizer(py::module& m)
{
    using Block = quantizer_cc;
    py::class_<Block, gr::sync_block, gr::block, gr::basic_block, Block::sptr>(
        m, "quantizer_cc",
        "Simulates an ADC: rounds and clips I and Q to signed codes, at the input's scale.\n\n"
        "Each rail's full scale is `full_scale_dbfs` or, with `backoff_db`, that far above the\n"
        "running power per rail.")
        .def(py::init(&Block::make), "bits"_a = 10, "full_scale_dbfs"_a = 0.0,
             "backoff_db"_a = py::none())
        .def("set_bits", &Block::set_bits, "bits"_a, Unlocked())
        .def("set_full_scale_dbfs", &Block::set_full_scale_dbfs, "level"_a, Unlocked())
        .def("set_backoff_db", &Block::set_backoff_db, "backoff"_a, Unlocked());
}

void bind_sinr_probe(py::module& m)
{
    using Block = sinr_probe_cf;
    py::class_<Block, gr::block, gr::basic_block, Block::sptr>(
        m, "sinr_probe_cf",
        "Measures the SINR in dB of an estimate (input 1) against the truth (input 0).\n\n"
        "`wanted` is (low, high) in Hz, and the estimate lags by `delay` samples; None finds "
        "that.\n"
        "The optional output has one reading for each `averaging` samples.")
        .def(py::init([](double rate, std::optional<Block::band> wanted, std::optional<int> delay,
                         int averaging) {
                 return Block::make(rate, wanted, delay.value_or(Block::find_delay), averaging);
             }),
             "sample_rate"_a, "wanted"_a = py::none(), "delay"_a = 0, "averaging"_a = 65536)
        .def("sinr_db", &Block::sinr_db, "The latest reading; NaN before the first.")
        .def("set_sample_rate", &Block::set_sample_rate, "sample_rate"_a, Unlocked())
        .def("set_wanted", &Block::set_wanted, "wanted"_a, Unlocked())
        .def("delay", &Block::delay, "The one in use.")
        .def(
            "set_delay",
            [](Block& self, std::optional<int> delay) {
                self.set_delay(delay.value_or(Block::find_delay));
            },
            "delay"_a, Unlocked())
        .def("set_averaging", &Block::set_averaging, "averaging"_a, Unlocked());
}

const Binder saturation(bind_saturation), quantizer(bind_quantizer), sinr_probe(bind_sinr_probe);

} // namespace
