// SPDX-License-Identifier: GPL-3.0-or-later
// Each of the solve's networks alone, for tests.
#include "bindings.h"
#include "solve/learned_spectrum.h"
#include "split_samples.h"
#include "vamp/networks.h"

namespace {

using namespace gr::lmlvamp::kernel;

py::tuple update(const gr::lmlvamp::model& model, const std::vector<Sample>& inverted,
                 const std::vector<Sample>& restored, const std::vector<int>& places,
                 LearnedSpectrum::Prior prior, std::array<float, 8> s, int order)
{
    LearnedSpectrum spectrum(model->solve_networks(), inverted.size());
    Unknowns doubts(places.size());
    std::copy_n(places.begin(), doubts.count = places.size(), doubts.places.begin());
    spectrum.hear(split(inverted), {0, int(inverted.size())}, doubts);
    const auto [harm, own_harm, gain_db, context] =
        spectrum.update(split(restored), {s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]}, prior);
    const Predictor predictor(spectrum.correlation(prior, order), LearnedSpectrum::white);
    std::vector<std::complex<double>> precision;
    for (int lag = 0; lag <= order; ++lag)
        precision.emplace_back(predictor.precision_re[lag] / predictor.error,
                               predictor.precision_im[lag] / predictor.error);
    return py::make_tuple(prior, std::array{harm, own_harm, gain_db}, context, precision);
}

py::tuple believe(const gr::lmlvamp::model& model, const std::array<std::vector<float>, 5>& doubts,
                  SolveNetworks::Context context)
{
    Beliefs beliefs(doubts[0].size());
    beliefs.count = doubts[0].size();
    auto plane = doubts.begin();
    for (Floats* each :
         {&beliefs.steps, &beliefs.deviations, &beliefs.held, &beliefs.values, &beliefs.weights})
        std::copy_n(plane->begin(), std::min<size_t>(plane->size(), beliefs.count), each->begin()),
            ++plane;
    model->solve_networks().f1(context, beliefs);
    const auto listed = [&](const Floats& x) {
        return std::vector(x.begin(), x.begin() + beliefs.count);
    };
    return py::make_tuple(listed(beliefs.values), listed(beliefs.weights));
}

const Binder solve_networks_binder([](py::module& m) {
    m.def("_update_spectrum", &update,
          "Returns the prior, the outlook, the context and the precision's lags.");
    m.def("_believe", &believe, "Returns f1's values and weights.");
});

} // namespace
