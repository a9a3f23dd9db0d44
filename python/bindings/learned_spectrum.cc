// SPDX-License-Identifier: GPL-3.0-or-later
// One update of the solve's spectrum alone, for tests.
#include "solve/learned_spectrum.h"
#include "bindings.h"
#include "split_samples.h"
#include "vamp/networks.h"

namespace {

using namespace gr::lmlvamp::kernel;

py::tuple update(const gr::lmlvamp::model& model, const std::vector<Sample>& inverted,
                 const std::vector<Sample>& restored, LearnedSpectrum::Prior prior,
                 std::array<float, 5> state, int order)
{
    LearnedSpectrum spectrum(model->solve_f0(), inverted.size());
    spectrum.hear(split(inverted), inverted.size());
    const auto [harm, gain_db] =
        spectrum.update(split(restored), {state[0], state[1], state[2], state[3], state[4]}, prior);
    const Predictor predictor(spectrum.correlation(prior, order), LearnedSpectrum::white);
    std::vector<std::complex<double>> precision;
    for (int lag = 0; lag <= order; ++lag)
        precision.emplace_back(predictor.precision_re[lag] / predictor.error,
                               predictor.precision_im[lag] / predictor.error);
    return py::make_tuple(prior, std::array{harm, gain_db}, precision);
}

const Binder learned_spectrum_binder([](py::module& m) {
    m.def("_update_spectrum", &update, "Returns the prior, the outlook and the precision's lags.");
});

} // namespace
