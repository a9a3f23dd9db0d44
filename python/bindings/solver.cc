// SPDX-License-Identifier: GPL-3.0-or-later
// The parts of the solve alone, for tests.
#include "bindings.h"
#include "fitting/candidate.h"

namespace {

using namespace gr::lmlvamp::kernel;
using Samples = std::vector<Sample>;

void spread(const Samples& samples, Split out)
{
    for (size_t i = 0; i < samples.size(); ++i)
        out.re[i] = samples[i].real(), out.im[i] = samples[i].imag();
}

// `padding` zeros lie on either side of the samples.
py::tuple solve(const Samples& samples, int order, double white, const std::vector<int>& places,
                const Samples& directions, const std::vector<float>& weights)
{
    constexpr int padding = 2 * most_lags;
    const int size = samples.size(), count = places.size();
    SplitArray x(size + 2 * padding);
    spread(samples, x.at(padding));
    const Autocorrelation signal = Correlator(size)(x.at(padding), size, order);
    Unknowns unknowns(count);
    unknowns.count = count;
    std::copy(places.begin(), places.end(), unknowns.places.begin());
    std::copy_n(weights.begin(), count, unknowns.weights.begin());
    spread(directions, unknowns.directions);
    BandedSolver(count, order).solve(Predictor(signal, white), x.at(padding), unknowns);
    const auto first = [=](const Floats& all) { return std::vector(&all[0], &all[count]); };
    return py::make_tuple(signal.lags, first(unknowns.steps), first(unknowns.pivots));
}

py::tuple invert(const std::string& limiter, const std::vector<double>& numbers, float scale,
                 const Samples& samples)
{
    Candidate candidate;
    candidate.limiter = limiter == "tanh"        ? Candidate::Limiter::tanh
                        : limiter == "amplifier" ? Candidate::Limiter::amplifier
                                                 : Candidate::Limiter::none;
    candidate.scale = scale;
    for (int k = 0; k < parameter::count; ++k)
        candidate.numbers[k] = numbers.at(k);
    candidate.build();
    Window window(samples.size() - 2 * Window::margin, Effort::fast().reach);
    spread(samples, window.samples() + -Window::margin);
    window.close({});
    Solver solver(window.size, Effort::fast());
    solver.load(window, *candidate.inverse);
    solver.restore(candidate.model);
    solver.score(candidate.model);
    Samples input;
    for (int i = 0; i < window.size; ++i)
        input.push_back(Sample(solver.restored().re[i], solver.restored().im[i]) + solver.offset());
    const Floats& volumes = solver.residuals().volumes;
    return py::make_tuple(input, std::vector(volumes.begin(), volumes.end()));
}

const Binder binder([](py::module& m) {
    m.def("_banded", &solve, "samples"_a, "order"_a, "white"_a, "places"_a, "directions"_a,
          "weights"_a, "Returns the autocorrelation, the steps and the pivots.");
    m.def("_invert", &invert, "limiter"_a, "numbers"_a, "scale"_a, "samples"_a,
          "Returns the input between the margins, and the log of the slopes in each run of 32.");
});

} // namespace
