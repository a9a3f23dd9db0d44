// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/model_family.h"

#include "vamp/legacy/tracked.h"
#include <stdexcept>

namespace gr::lmlvamp::kernel {

ModelFamily::ModelFamily(std::vector<model> models)
    : d_models(legacy::with_tracking(std::move(models)))
{
    if (d_models.empty() || std::count(d_models.begin(), d_models.end(), nullptr))
        throw std::invalid_argument("a model is missing");
    for (const auto& model : d_models)
        d_iterations = std::max(d_iterations, model->contract.iterations);
    for (const auto& model : d_models) {
        if (model->contract.iterations < (model->has_last_gain() ? d_iterations : 1))
            throw std::invalid_argument("the models must have one number of iterations, above 0");
    }
}

void ModelFamily::restart() const
{
    for (const auto& model : d_models)
        model->restart();
}

int ModelFamily::batch_samples() const
{
    int samples = 0;
    for (const auto& model : d_models)
        samples = std::max(samples, model->batch_samples());
    return samples;
}

bool ModelFamily::reads_solve() const
{
    return std::any_of(d_models.begin(), d_models.end(), [](auto& m) { return m->reads_solve(); });
}

const Networks* ModelFamily::pick(std::string_view curve, bool known_interferer, bool learned) const
{
    const Networks* picked = nullptr;
    for (const auto& model : d_models) {
        const auto& contract = model->contract;
        if (contract.front_end != curve ||
            contract.interferer == (known_interferer ? "unknown" : "known"))
            continue;
        if (model->reads_solve() == learned)
            return model.get();
        picked = picked ? picked : model.get();
    }
    return picked;
}

void ModelFamily::check(const Configuration& configuration, bool reference) const
{
    const auto& curve = configuration.given.curve;
    const Networks* networks = nullptr;
    for (const char* each : FrontEnd::detectable) {
        if (!networks && (curve.empty() || curve == each))
            networks = pick(each, reference, false);
    }
    if (!networks) {
        const auto& made = d_models[0]->contract;
        if (!curve.empty() && made.front_end != curve) {
            throw std::invalid_argument("the model was trained for the " + made.front_end +
                                        " front end, not for " + curve);
        }
        throw std::invalid_argument(
            reference ? "the model was trained for an unknown interferer, and takes no reference"
                      : "the model was trained for a known interferer, and needs a reference");
    }
    if (!networks->contract.senses && !configuration.states_spectrum(reference)) {
        throw std::invalid_argument(
            "this model cannot sense the spectrum: state the wanted band and each interferer with "
            "its power (--wanted and --interferer, as LO:HI@DBFS), or use the fast or best model");
    }
}

} // namespace gr::lmlvamp::kernel
