// SPDX-License-Identifier: GPL-3.0-or-later
// What `serve` and the recordings share with the SoapySDR module, and soxr.
#include "bindings.h"
#include "library/eight_bits.h"
#include "library/headroom.h"
#include "library/radio_facts.h"
#include <soxr.h>

namespace {

using namespace gr::lmlvamp::kernel;
using SampleArray = py::array_t<std::complex<float>, py::array::c_style | py::array::forcecast>;
using GainArray = py::array_t<float, py::array::c_style | py::array::forcecast>;
using ByteArray = py::array_t<uint8_t, py::array::c_style>;

// I and Q are its two channels. Output n is at the time of input n / ratio.
class Resampler
{
public:
    explicit Resampler(double ratio) : d_ratio(ratio)
    {
        // Flat to 0.4 of the lower rate, and 96 dB down from 0.5.
        soxr_quality_spec_t quality = soxr_quality_spec(SOXR_16_BITQ, 0);
        quality.passband_end = 0.8;
        quality.flags = (quality.flags & ~3ul) | SOXR_ROLLOFF_NONE;
        // Short transforms keep the delay low.
        soxr_runtime_spec_t runtime = soxr_runtime_spec(1);
        runtime.log2_min_dft_size = 8;
        soxr_error_t error = nullptr;
        d_soxr.reset(soxr_create(1, ratio, 2, &error, nullptr, &quality, &runtime));
        if (error)
            throw std::invalid_argument(error);
    }

    SampleArray process(const SampleArray& in)
    {
        SampleArray out(static_cast<size_t>(in.size() * d_ratio + soxr_delay(d_soxr.get())) + 2);
        size_t given = 0;
        if (const auto error = soxr_process(d_soxr.get(), in.data(), in.size(), nullptr,
                                            out.mutable_data(), out.size(), &given))
            throw std::runtime_error(error);
        out.resize({given});
        return out;
    }

private:
    const double d_ratio;
    std::unique_ptr<soxr, decltype(&soxr_delete)> d_soxr{nullptr, soxr_delete};
};

// The ramps of the steps in the first `count` samples.
std::vector<std::pair<double, double>> ramps(Headroom& headroom, const SampleArray& seen,
                                             size_t count)
{
    std::vector<std::pair<double, double>> found;
    for (size_t at = 0; at < std::min<size_t>(count, seen.size()); at += headroom.step()) {
        const auto [first_db, last_db] = headroom.next(seen.data() + at, seen.size() - at);
        found.emplace_back(first_db, last_db);
    }
    return found;
}

void decode(const ByteArray& stored, uint8_t zero, SampleArray out)
{
    if (stored.size() != 2 * out.size())
        throw std::invalid_argument("there must be two bytes for each sample");
    from_bytes(stored.data(), zero, out.mutable_data(), out.size());
}

// Nothing, unless all the samples fit.
std::optional<ByteArray> encode(const SampleArray& samples, const GainArray& gains, uint8_t zero)
{
    if (gains.size() != 1 && gains.size() != samples.size())
        throw std::invalid_argument("there must be one gain, or one for each sample");
    ByteArray stored({samples.size(), py::ssize_t(2)});
    if (to_bytes(samples.data(), gains.data(), gains.size() != 1, zero, stored.mutable_data(),
                 samples.size()))
        return stored;
    return {};
}

const Binder radios_binder([](py::module& m) {
    py::class_<Resampler>(m, "resampler")
        .def(py::init<double>())
        .def("process", &Resampler::process);
    py::class_<Headroom>(m, "headroom")
        .def(py::init<double, double, double>())
        .def_readonly_static("view", &Headroom::view)
        .def_readonly_static("most_db", &Headroom::most_db)
        .def("step", &Headroom::step)
        .def("ramps", &ramps);
    py::class_<GainStage>(m, "gain_stage").def(py::init<std::string, double, double, double>());
    py::class_<GainPlan>(m, "gain_plan")
        .def(py::init<std::string, std::string, std::vector<GainStage>, GainStage>())
        .def_readonly("names", &GainPlan::names)
        .def_readonly("steps", &GainPlan::steps);
    m.def("from_bytes", &decode, py::arg(), py::arg(), py::arg().noconvert());
    m.def("to_bytes", &encode);
    m.def("true_gains_db", &true_gains_db);
    m.def("r820t_gains_db", &r820t_gains_db);
    m.def("gain_delay", &gain_delay);
});

} // namespace
