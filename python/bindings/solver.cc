// SPDX-License-Identifier: GPL-3.0-or-later
// The parts of the solve alone, for tests and for the baselines.
#include "bindings.h"
#include "fitting/candidate.h"
#include "split_samples.h"

namespace {

using namespace gr::lmlvamp::kernel;
using Samples = std::vector<Sample>;
using Rows = py::array_t<Sample, py::array::c_style | py::array::forcecast>;

void gather(const Solver& solver, int size, Sample* out)
{
    for (int i = 0; i < size; ++i)
        out[i] = Sample(solver.restored().re[i], solver.restored().im[i]) + solver.offset();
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
    Solver solver(window.size, Effort::fast(), shipped_solve_networks());
    solver.load(window, *candidate.inverse);
    solver.restore(candidate.model);
    solver.score(candidate.model);
    Samples input(window.size);
    gather(solver, window.size, input.data());
    const Floats& volumes = solver.residuals().volumes;
    return py::make_tuple(input, std::vector(volumes.begin(), volumes.end()));
}

// Each row is a window with its margins. It starts from the model of the row before.
Rows restore(const std::string& curve, const Rows& rows)
{
    const int size = rows.ndim() == 2 ? rows.shape(1) - 2 * Window::margin : 0;
    if (size <= 0 || size % hop_size)
        throw std::invalid_argument("each row must hold whole hops between its margins");
    const Inverse inverse(FrontEnd::named(curve, 1));
    Window window(size, Effort::best().reach);
    Solver solver(size, Effort::best(), shipped_solve_networks());
    RailFinder finder;
    SignalModel model;
    Rows restored({rows.shape(0), py::ssize_t(size)});
    for (py::ssize_t row = 0; row < rows.shape(0); ++row) {
        spread({rows.data(row), rows.data(row) + rows.shape(1)},
               window.samples() + -Window::margin);
        finder.observe(window.samples(), size);
        window.close(finder.rails());
        solver.load(window, inverse);
        solver.restore(model);
        gather(solver, size, restored.mutable_data(row));
    }
    return restored;
}

const Binder solver_binder([](py::module& m) {
    m.def("_banded", &solve, "samples"_a, "order"_a, "white"_a, "places"_a, "directions"_a,
          "weights"_a, "Returns the autocorrelation, the steps and the pivots.");
    m.def("_invert", &invert, "limiter"_a, "numbers"_a, "scale"_a, "samples"_a,
          "Returns the input between the margins, and the log of the slopes in each run of 32.");
    m.attr("solve_margin") = Window::margin;
    m.def("restore_windows", &restore, "curve"_a, "rows"_a,
          "Returns the input between each row's margins, for a curve whose level is 1.");
});

} // namespace
