// SPDX-License-Identifier: GPL-3.0-or-later
// Behind a filter there is no banded solve to train f0 through, so these rules find the spectrum.
#include "solve/solver.h"

namespace gr::lmlvamp::kernel {
namespace {

// From cold, each pass believes only the bins over a falling share of the power, so a ghost is
// explained before it could be believed.
constexpr double cold_start[] = {0.3, 0.07, 0.015, 3e-3, 3e-4, 0};
// Then the passes go on while they lower the prediction error by a tenth.
constexpr double settled = 0.9;
constexpr size_t most_cold_passes = 20;
constexpr double changed = 1.5;             // a rise in that error which shows new signals
constexpr float threshold_per_white = 0.3f; // the share of the peak bin

} // namespace

void Solver::pass_behind_filter(const Inverse& inverse, const Spectrum& spectrum, double white)
{
    d_filtered.solve(inverse.front_end, spectrum,
                     std::max<float>(threshold_per_white * white, d_effort.filter_depth),
                     d_effort.filter_steps, output());
    d_mean = 0;
    take_mean();
    d_is_current = false;
    d_meter(step_work * d_effort.filter_steps * inverse.front_end.decimator().factor *
            d_window->size);
}

void Solver::restore_behind_filter(SignalModel& model)
{
    const auto improve = [&](const Spectrum& spectrum, double white) {
        pass_behind_filter(*d_inverse, spectrum, white);
        update(model);
        return model.predictor.error;
    };
    const bool is_warm = model.spectrum[0] > 0;
    if (const double before = model.predictor.error; is_warm) {
        for (int count = 0; count < d_effort.filter_passes; ++count)
            improve(model.spectrum, 0);
        if (model.predictor.error < changed * before)
            return;
    }
    const Spectrum warm = model.spectrum;
    const double warm_error = model.predictor.error;
    model.spectrum = d_filtered.load(*d_window);
    for (size_t count = 0; count < most_cold_passes; ++count) {
        const bool anneals = count < std::size(cold_start);
        const double before = model.predictor.error;
        if (improve(model.spectrum, anneals ? cold_start[count] : 0) > settled * before && !anneals)
            break;
    }
    if (is_warm && !(model.predictor.error < warm_error))
        improve(warm, 0);
}

} // namespace gr::lmlvamp::kernel
