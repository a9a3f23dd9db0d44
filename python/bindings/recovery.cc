// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "library/receiver.h"
#include "python_networks.h"
#include <gnuradio/lmlvamp/recover_cc.h>
#include <gnuradio/lmlvamp/recover_vcc.h>
#include <pybind11/functional.h>

namespace {

using namespace gr::lmlvamp;
using SampleArray = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;
// `work` may hold the block's lock while it waits for the GIL.
using without_gil = py::call_guard<py::gil_scoped_release>;

using kernel::Receiver;

SampleArray process(Receiver& receiver, const SampleArray& in,
                    const std::optional<SampleArray>& reference)
{
    const auto count = in.size();
    const kernel::Recovery& recovery = receiver.recovery();
    if (recovery.has_reference() != reference.has_value() ||
        (reference && reference->size() != count) ||
        (!receiver.delay() && count % recovery.hop_size()))
        throw std::invalid_argument("the arrays do not fit this recovery");
    SampleArray out(count);
    const gr_complex* known = reference ? reference->data() : nullptr;
    gr_complex* result = out.mutable_data();
    {
        const py::gil_scoped_release released;
        receiver.process(in.data(), known, result, count);
    }
    return out;
}

// `change` returns the new settings. The GIL is held only for that call, and never with the lock
// that `work` holds.
void update_settings(recovery_block& block, const py::function& change)
{
    block.update_settings([&](settings& stated) {
        const py::gil_scoped_acquire gil;
        stated = change(settings(stated)).cast<settings>();
    });
}

void bind_settings(py::module& m)
{
    py::class_<band>(m, "band")
        .def(py::init<double, double, std::optional<double>>())
        .def_readonly("power_dbfs", &band::power_dbfs);
    py::class_<mixer_terms>(m, "mixer_terms")
        .def(py::init<gr_complex, gr_complex, gr_complex>())
        .def_readonly("second", &mixer_terms::second)
        .def_readonly("image", &mixer_terms::image)
        .def_readonly("offset", &mixer_terms::offset);
    py::class_<baseband_terms>(m, "baseband_terms")
        .def(py::init<std::array<float, 2>, std::array<float, 2>, gr_complex>())
        .def_readonly("cubic", &baseband_terms::cubic)
        .def_readonly("quintic", &baseband_terms::quintic)
        .def_readonly("skew", &baseband_terms::skew);
    py::class_<profile_tables, std::shared_ptr<profile_tables>>(m, "profile_tables")
        .def(py::init())
        .def_readwrite("sat_level_dbfs", &profile_tables::sat_level_dbfs)
        .def_readwrite("amplitude", &profile_tables::amplitude)
        .def_readwrite("phase", &profile_tables::phase)
        .def_readwrite("equalizer", &profile_tables::equalizer)
        .def_readwrite("mixer", &profile_tables::mixer)
        .def_readwrite("baseband", &profile_tables::baseband)
        .def_readwrite("rails", &profile_tables::rails)
        .def_readwrite("oversampling", &profile_tables::oversampling)
        .def_readwrite("converter", &profile_tables::converter)
        .def_readonly("peak", &profile_tables::peak);
    py::class_<settings>(m, "settings")
        .def(py::init())
        .def_readwrite("sample_rate", &settings::sample_rate)
        .def_readwrite("wanted", &settings::wanted)
        .def_readwrite("interferers", &settings::interferers)
        .def_readwrite("front_end", &settings::front_end)
        .def_readwrite("profile", &settings::profile)
        .def_readwrite("sat_level_dbfs", &settings::sat_level_dbfs)
        .def_readwrite("noise_dbfs", &settings::noise_dbfs)
        .def_readwrite("bits", &settings::bits)
        .def_readwrite("status_interval", &settings::status_interval);

    py::class_<model_contract>(m, "model_contract")
        .def(py::init<std::string, std::string, std::string, int, bool, bool, std::string>());
    py::class_<kernel::Networks, model>(m, "model");
    m.def("python_model", &python_model);
}

const Binder recovery_binder([](py::module& m) {
    bind_settings(m);
    py::class_<kernel::GainControl>(m, "gain_control")
        .def(py::init<std::vector<double>, double, std::optional<int>, std::optional<double>>());
    py::class_<recovery_block, gr::sync_block, gr::block, gr::basic_block,
               std::shared_ptr<recovery_block>>(m, "recovery_block", py::multiple_inheritance())
        .def("_settings", &recovery_block::current_settings, without_gil())
        .def("_update_settings", &update_settings, without_gil())
        .def("_control_gain", &control_gain, without_gil())
        .def("_hurry", &recovery_block::hurry, without_gil())
        .def("_status", &recovery_block::status, without_gil())
        .def("_profile", &recovery_block::profile, without_gil())
        .def("_keep_up", &recovery_block::set_keep_up, without_gil())
        .def("_bypass", &recovery_block::set_bypass, without_gil())
        .def("_remove_impulses", &recovery_block::set_remove_impulses, without_gil())
        .def("reset", &recovery_block::reset, without_gil(), "Forgets what was sensed.")
        .def("delay", &recovery_block::delay, "SampleArray from input to output.");
    py::class_<recover_cc, recovery_block, recover_cc::sptr>(m, "recover_cc",
                                                             py::multiple_inheritance())
        .def(py::init(&recover_cc::make));
    py::class_<recover_vcc, recovery_block, recover_vcc::sptr>(m, "recover_vcc",
                                                               py::multiple_inheritance())
        .def(py::init(&recover_vcc::make));

    py::class_<Receiver>(m, "array_recovery")
        .def(py::init([](const settings& settings, const std::vector<model>& models, bool reference,
                         int threads, int fft_size, bool overlap) {
            return std::make_unique<Receiver>(settings, models, threads,
                                              kernel::Framing{fft_size, overlap}, reference);
        }))
        .def("process", &process)
        .def("cut", &Receiver::mark_gap, without_gil())
        .def("retune", &Receiver::retune, without_gil())
        .def("retune_by", &Receiver::retune_by, without_gil())
        .def("hurry", [](Receiver& self, long samples) { self.recovery().hurry(samples); })
        .def("delay", &Receiver::delay)
        .def("set_keep_up", &Receiver::set_keep_up)
        .def("set_clock", &Receiver::set_clock)
        .def("add_work", &Receiver::add_work)
        .def("set_bypass", &Receiver::set_bypass)
        .def("set_remove_impulses",
             [](Receiver& self, bool on) { self.recovery().set_remove_impulses(on); })
        .def("control_gain", &Receiver::control_gain)
        .def("take_gain_request", &Receiver::take_gain_request)
        .def("heard_gain_db",
             [](const Receiver& self) {
                 const auto& control = self.gain_control();
                 return control ? std::optional(control->heard_gain_db()) : std::nullopt;
             })
        .def("status", [](const Receiver& self) {
            return status_message(self.status(), self.stated(), self.samples());
        });
});

} // namespace
