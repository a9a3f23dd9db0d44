// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/intake.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::lmlvamp::kernel {
namespace {

// Under this share of the level, tanh's distortion is 45 dB under the peak itself.
constexpr float tanh_onset = 0.13f;

const char* name(Curve curve) { return curve == Curve::clip ? "clip" : "tanh"; }

bool fully_stated(const settings& stated, bool exact_reference)
{
    return has_powers(stated) && (exact_reference || !stated.interferers.empty());
}

const settings& validated(const settings& stated)
{
    validate(stated);
    return stated;
}

} // namespace

Plan::Plan(const settings& settings, const Framing& framing)
    : stated(validated(settings)), prior(stated, framing)
{
    auto dbfs = stated.sat_level_dbfs;
    if (stated.profile) {
        straightener.emplace(*stated.profile);
        curve = Curve::tanh;
        dbfs = dbfs.value_or(stated.profile->sat_level_dbfs);
    } else if (stated.front_end != "auto") {
        curve = stated.front_end == "clip" ? Curve::clip : Curve::tanh;
    }
    if (dbfs)
        level = std::pow(10, *dbfs / 20);
}

Intake::Intake(std::vector<model> models, const Framing& framing, bool reference)
    : d_models(std::move(models)), d_overlap(framing.overlap), d_reference(reference),
      d_hop_size(framing.hop())
{
    if (d_models.empty() || std::count(d_models.begin(), d_models.end(), nullptr))
        throw std::invalid_argument("a model is missing");
    for (const auto& model : d_models) {
        if (model->contract.iterations != iterations() || iterations() < 1)
            throw std::invalid_argument("the models must have one number of iterations, above 0");
    }
    if (reference && d_overlap)
        d_aligner.emplace(d_hop_size);
}

const Networks* Intake::pick(Curve curve, bool known) const
{
    for (const auto& model : d_models) {
        const auto& contract = model->contract;
        if (curve != Curve::none && contract.front_end == name(curve) &&
            contract.interferer != (known ? "unknown" : "known"))
            return model.get();
    }
    return nullptr;
}

void Intake::check(const Plan& plan) const
{
    const Networks* networks = pick(plan.curve.value_or(Curve::tanh), d_reference);
    if (!networks && !plan.curve)
        networks = pick(Curve::clip, d_reference);
    if (!networks) {
        const auto& made = d_models[0]->contract;
        if (plan.curve && made.front_end != name(*plan.curve)) {
            throw std::invalid_argument("the model was trained for the " + made.front_end +
                                        " front end, not for " + name(*plan.curve));
        }
        throw std::invalid_argument(
            d_reference ? "the model was trained for an unknown interferer, and takes no reference"
                        : "the model was trained for a known interferer, and needs a reference");
    }
    if (!networks->contract.senses && !fully_stated(plan.stated, d_reference)) {
        throw std::invalid_argument(
            "this model cannot sense the spectrum: state the wanted band and each interferer with "
            "its power (--wanted and --interferer, as LO:HI@DBFS), or use the fast or best model");
    }
}

void Intake::restart()
{
    if (d_aligner)
        d_aligner->reset();
}

void Intake::forget() { d_sensor.reset(); }

FrontEnd Intake::front_end(const Plan& plan) const
{
    FrontEnd found = d_sensor.front_end();
    if (!plan.level)
        return found;
    // A stated level with no curve is the rail's if rails are seen, and tanh's until then.
    const float a = *plan.level;
    const Curve curve = plan.curve.value_or(found.curve == Curve::clip ? Curve::clip : Curve::tanh);
    return {curve, a, {-a, a, -a, a}};
}

void Intake::sense(Hop& newest, Hop& due, const Plan& plan)
{
    const Split y = newest.raw(), reference = newest.reference(), mean = due.mean();
    if (!(plan.curve && plan.level) && !newest.padding) {
        d_sensor.expect(plan.level ? Curve::clip : plan.curve);
        d_sensor.observe(y.re, y.im, d_hop_size);
    }
    if (d_aligner) {
        d_alignment = d_aligner->process(y.re, y.im, reference.re, reference.im, d_hop_size,
                                         front_end(plan), mean.re, mean.im);
        if (!newest.padding) {
            d_reported = {d_alignment, d_aligner->delay(),
                          d_aligner->frequency_offset() * plan.stated.sample_rate,
                          d_aligner->gain_db()};
        }
    } else if (d_reference) {
        std::copy_n(reference.re, 2 * d_hop_size, mean.re);
    }
}

void Intake::measure(Hop& hop, const Plan& plan) const
{
    hop.front_end = front_end(plan);
    d_ops.measure(hop, tanh_onset);
    // On frames, Algorithm 1 always runs.
    hop.distorted |= !d_overlap && hop.front_end.curve != Curve::none;
}

void Intake::admit(Hop& before, Hop& hop, Hop& after, const Plan& plan) const
{
    const float unit = 1 / hop.front_end.level;
    const bool known = d_reference && d_alignment != Alignment::searching;
    const bool stated = fully_stated(plan.stated, known && d_alignment == Alignment::exact);
    hop.scene = {plan.prior.mean_variance * unit * unit, 1.0f * known, 1.0f * !stated,
                 plan.prior.noise * unit * unit};
    hop.scene.log_variance = std::log(hop.scene.variance + 1e-4f) / 8;
    if (hop.scene.noise > 0)
        hop.scene.log_noise = std::log(1e4f * hop.scene.noise + 1e-12f) / 4;
    hop.networks = pick(hop.front_end.curve, known);
    if (hop.networks && !hop.networks->contract.senses) {
        hop.scene.sensed = 0;
        if (!fully_stated(plan.stated, known))
            hop.networks = nullptr;
    }
    // The restored signal fades in and out during the hops on either side of the distortion.
    hop.fade_in = hop.networks && (before.distorted || hop.distorted);
    hop.fade_out = hop.networks && (hop.distorted || after.distorted);
    if (!hop.fade_in && !hop.fade_out)
        hop.networks = nullptr;

    if (known)
        d_ops.scale(hop.mean(), unit, 1e4f, hop.mean(), hop.size);
    if (!hop.networks)
        return d_ops.scale(hop.raw(), unit, 4, hop.v(), hop.size);
    if (plan.straightener) {
        plan.straightener->equalise(before, hop, after);
        d_ops.normalise(hop.y(), hop);
        plan.straightener->reshape(hop);
    } else {
        d_ops.normalise(hop.raw(), hop);
    }
    hop.networks->prepare(hop);
    hop.context = {};
    if (known)
        std::copy_n(hop.mean().re, 2 * hop.size, hop.z1().re);
    else
        std::fill_n(hop.z1().re, 2 * hop.size, 0.0f);
}

void Intake::describe(const Plan& plan, Status& status) const
{
    // Smeared rails may pass for a gentle curve, whose inverse then gains next to nothing.
    const bool token = status.verdict == Verdict::recovering && status.floor_drop_db < 0.5 &&
                       status.saturated_share < 1e-4 && d_sensor.looks_smeared();
    if (!plan.level && (token || (status.verdict == Verdict::idle && d_sensor.looks_overloaded())))
        status.verdict = Verdict::hidden;
    if (d_aligner)
        status.reference = d_reported;
}

} // namespace gr::lmlvamp::kernel
