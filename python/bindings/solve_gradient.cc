// SPDX-License-Identifier: GPL-3.0-or-later
// One pass of the block's own solve, and its gradient, for training.
#include "bindings.h"
#include "fitting/candidate.h"
#include "split_samples.h"

namespace {

using namespace gr::lmlvamp::kernel;
template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

constexpr int size = 2048, reach = Effort::fast().reach, span = size + 2 * reach;

void read(const Array<Sample>& samples, Split out)
{
    if (samples.size() != span)
        throw std::invalid_argument("a window has " + std::to_string(span) + " samples");
    spread(samples.data(), span, out);
}

Array<Sample> written(View x)
{
    Array<Sample> samples(span);
    Sample* const out = samples.mutable_data();
    for (int i = 0; i < span; ++i)
        out[i] = {x.re[i], x.im[i]};
    return samples;
}

// A front end of the kinds that the block fits, with its limit at 1.
Candidate front_end_of(const std::string& limiter, double smoothness, double am_pm)
{
    if (limiter == "none")
        return {};
    if (limiter != "amplifier")
        return Candidate(FrontEnd::named(limiter, 1));
    Candidate made;
    made.limiter = Candidate::Limiter::amplifier;
    made.numbers[parameter::knee] = std::log(smoothness);
    made.numbers[parameter::turn] = am_pm;
    made.build();
    return made;
}

Array<Sample> distorted(const Candidate& front_end, const Array<Sample>& samples)
{
    SplitArray x(span);
    read(samples, x);
    front_end.front_end().apply(x, x, span);
    return written(x);
}

class Pass
{
public:
    // Returns the plain inverse, the count of the values in doubt, the gate around them, and its
    // mean.
    py::tuple load(const Array<Sample>& samples, const Candidate& front_end,
                   const FrontEnd::Rails& rails)
    {
        read(samples, d_window.samples() + -reach);
        d_window.close({rails});
        d_inverse = front_end.inverse;
        d_solver.invert(d_window, *d_inverse, false, at(d_inverted));
        Array<float> gate(span);
        const float share =
            write_gate(d_solver.unknowns(), {-reach, size + reach}, gate.mutable_data());
        return py::make_tuple(written(at(d_inverted) + -reach), d_solver.doubts(), gate, share);
    }

    // `precision` holds the lags of the inverse spectrum, and `error` is its predictor's. `beliefs`
    // is f1's output for the pass `before`, over the same window.
    Array<Sample> forward(const Array<std::complex<double>>& precision, double error,
                          const Pass* before, const std::optional<Array<float>>& beliefs)
    {
        if (!d_inverse || !std::count(lag_counts, std::end(lag_counts), precision.size()))
            throw std::invalid_argument("load a window, and give 16, 24 or 48 lags");
        d_predictor = {};
        d_predictor.order = precision.size() - 1;
        d_predictor.error = error;
        for (int lag = 0; lag <= d_predictor.order; ++lag) {
            d_predictor.precision_re[lag] = error * precision.data()[lag].real();
            d_predictor.precision_im[lag] = error * precision.data()[lag].imag();
        }
        const int count = d_imposed.count = before ? d_solver.doubts() : 0;
        if (before) {
            if (!beliefs || beliefs->size() != 2 * count)
                throw std::invalid_argument("give a value and a weight for each doubt");
            d_imposed.unit = before->d_found.unit;
            std::copy_n(beliefs->data(), count, d_imposed.values.begin());
            std::copy_n(beliefs->data() + count, count, d_imposed.weights.begin());
        }
        d_room = d_inverted;
        d_solver.solve(d_predictor, at(d_room), before ? &d_imposed : nullptr);
        d_found = d_imposed;
        d_solver.describe(d_found);
        return written(at(d_room) + -reach);
    }

    // f1's input.
    Array<float> doubts() const
    {
        Array<float> planes({5, d_found.count});
        float* out = planes.mutable_data();
        for (const Floats* each : {&d_found.steps, &d_found.deviations, &d_found.held,
                                   &d_found.values, &d_found.weights})
            out = std::copy_n(each->begin(), d_found.count, out);
        return planes;
    }
    float inward() const { return inward_share(d_solver.unknowns()); }

    // Takes the gradient of the restored samples. Returns the unbounded solution x and the adjoint
    // a, so that a change dQ of the precision changes the loss by -Re(a^H dQ x). The third value
    // is the gradient of the log of its scale, through the weights and the variances. The fourth is
    // that of the beliefs.
    py::tuple backward(const Array<Sample>& gradient)
    {
        if (gradient.size() != span)
            throw std::invalid_argument("the gradient must be as long as the window");
        const Unknowns& solved = d_solver.unknowns();
        const View directions = solved.directions;
        const float error = d_predictor.error;
        constexpr float nudge = 1e-2f;
        const auto width = [&](int k) {
            return nudge * (std::abs(solved.steps[k]) + std::sqrt(error / solved.pivots[k]));
        };
        // The bound acts on each step alone, so four calls give all of its slopes.
        d_adjoint = solved;
        for (const int up : {0, 1}) {
            for (int k = 0; k < solved.count; ++k)
                d_adjoint.steps[k] = solved.steps[k] + (up ? 1 : -1) * width(k);
            d_solver.bound(d_adjoint, error, d_by_step[up].data());
            d_solver.bound(solved, error * (up ? 1 + nudge : 1 - nudge), d_by_error[up].data());
        }
        double by_scale = 0;
        for (int k = 0; k < solved.count; ++k) {
            const Sample g = gradient.data()[reach + solved.places[k]];
            const float along = g.real() * directions.re[k] + g.imag() * directions.im[k];
            d_adjoint.steps[k] = error * along * (d_by_step[1][k] - d_by_step[0][k]) / 2 / width(k);
            by_scale -= along * (d_by_error[1][k] - d_by_error[0][k]) / 2 / nudge;
        }
        d_banded.solve(d_predictor, d_adjoint);
        Array<float> by_beliefs({2, d_imposed.count});
        const float precision = d_predictor.precision_re[0];
        for (int k = 0; k < solved.count; ++k) {
            const float adjoint = d_adjoint.steps[k] / error;
            float measured = solved.weights[k];
            if (d_imposed.count) {
                const float weight = precision * d_imposed.weights[k];
                const float pull = d_imposed.unit * d_imposed.values[k] - solved.steps[k];
                by_beliefs.mutable_at(0, k) = adjoint * weight * d_imposed.unit;
                by_beliefs.mutable_at(1, k) = adjoint * precision * pull;
                by_scale += adjoint * weight * pull;
                measured -= weight;
            }
            by_scale -= d_solver.weights_from_model() * measured * adjoint * solved.steps[k];
        }
        d_room = d_inverted;
        const Array<Sample> solution = moved_by(solved);
        zero(d_room, d_room.size());
        return py::make_tuple(solution, moved_by(d_adjoint), by_scale, by_beliefs);
    }

private:
    static constexpr int most = MemorylessSolver::most_unknowns(size);

    static Split at(SplitArray& x) { return x.at(Window::margin); }

    Array<Sample> moved_by(const Unknowns& unknowns)
    {
        const Split x = at(d_room);
        const View directions = unknowns.directions;
        for (int k = 0; k < unknowns.count; ++k) {
            x.re[unknowns.places[k]] += unknowns.steps[k] * directions.re[k];
            x.im[unknowns.places[k]] += unknowns.steps[k] * directions.im[k];
        }
        return written(x + -reach);
    }

    Window d_window{size, reach};
    std::shared_ptr<const Inverse> d_inverse;
    MemorylessSolver d_solver{size, most_lags - 1};
    Predictor d_predictor;
    SplitArray d_inverted{size + 2 * Window::margin};
    SplitArray d_room = d_inverted;
    BandedSolver d_banded{most, most_lags - 1};
    Unknowns d_adjoint{most};
    Beliefs d_imposed{most}, d_found{most};
    std::vector<Floats> d_by_step{2, Floats(most + widest_vector)}, d_by_error = d_by_step;
};

const Binder solve_gradient_binder([](py::module& m) {
    m.attr("_solve_span") = span;
    py::class_<Candidate>(m, "_FrontEnd")
        .def(py::init(&front_end_of), "limiter"_a, "smoothness"_a = 2, "am_pm"_a = 0)
        .def("apply", &distorted);
    py::class_<Pass>(m, "_Pass")
        .def(py::init())
        .def("load", &Pass::load)
        .def("forward", &Pass::forward, "precision"_a, "error"_a, "before"_a = nullptr,
             "beliefs"_a = py::none())
        .def("doubts", &Pass::doubts)
        .def("inward", &Pass::inward)
        .def("backward", &Pass::backward);
});

} // namespace
