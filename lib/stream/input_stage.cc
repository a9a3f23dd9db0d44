// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/input_stage.h"

namespace gr::lmlvamp::kernel {
namespace {

// In units of the level. They keep a glitch out of the running spectrum.
constexpr float largest_sample = 4, largest_mean = 1e4f;

} // namespace

InputStage::InputStage(const ModelFamily& models, const Framing& framing, bool reference,
                       int workers)
    : d_models(models), d_overlap(framing.overlap), d_reference(reference),
      d_solve(models, workers), d_known_bands(framing)
{
    if (reference && d_overlap)
        d_aligner.emplace(hop_size);
}

void InputStage::restart()
{
    d_solve.restart();
    d_models.restart();
    d_known_bands.restart();
    if (d_aligner)
        d_aligner->reset();
}

bool InputStage::is_stated(const Configuration& configuration) const
{
    return configuration.states_spectrum(d_reference && d_alignment == Alignment::exact);
}

void InputStage::take(Batch<Hop> hops, const Configuration& configuration, int worker)
{
    Hop& newest = *hops.end()[-1];
    const Split y = newest.raw, reference = newest.reference;
    newest.solved = newest.skipped = newest.for_networks = false;
    newest.saturation = {};
    if (d_overlap)
        d_solve.take(hops, configuration, knows_interferer(), worker);
    else
        d_solve.take_frame(newest, configuration);
    if (d_aligner) {
        const Split mean = hops.end()[-1 - Aligner::lookahead / hop_size]->mean;
        d_alignment = d_aligner->process(y.re, y.im, reference.re, reference.im, newest.size,
                                         d_solve.front_end(), mean.re, mean.im);
        hops.end()[-1 - Aligner::lookahead / hop_size]->aligned = knows_interferer();
        if (!newest.padding) {
            d_reported = {d_alignment, d_aligner->delay(),
                          d_aligner->frequency_offset() * configuration.stated.sample_rate,
                          d_aligner->gain_db()};
        }
    } else if (d_reference) {
        copy(reference, newest.mean, newest.size);
        newest.aligned = true;
    }
}

void InputStage::admit(Hop& before, Hop& hop, Hop& after, const Configuration& configuration)
{
    const float unit = 1 / hop.front_end.level();
    const bool known = hop.aligned, sensed = !is_stated(configuration);
    const auto is_due = [](const Hop& each) {
        return each.for_networks && each.saturation.distorted;
    };
    // The networks' result fades in and out during the hops on either side of the distortion.
    const bool starts = is_due(before) || is_due(hop), ends = is_due(hop) || is_due(after);
    hop.networks = hop.for_networks && (starts || ends) && !hop.front_end.is_filtered()
                       ? d_models.pick(hop.front_end.network(), known, sensed && d_overlap)
                       : nullptr;
    if (hop.networks && !hop.networks->contract.senses && !configuration.states_spectrum(known))
        hop.networks = nullptr;
    hop.fade_in = hop.networks && starts;
    hop.fade_out = hop.networks && ends;
    hop.finished = !hop.networks;
    hop.corrected = false;
    hop.has_own_prior = false;
    hop.scene.known = known;
    if (known)
        d_ops.scale(hop.mean, unit, largest_mean, hop.mean, hop.size);
    hop.unfiltered = hop.raw;
    // A neighbour's frames read v.
    if (!before.for_networks && !hop.for_networks && !after.for_networks)
        return;
    const Prior& prior = configuration.prior;
    float variance = prior.mean_variance;
    if (known && prior.interferers) {
        variance = d_known_bands.remove({before.mean, {}, before.front_end.level()},
                                        {hop.mean, {}, 1 / unit}, prior, hop.signals);
        hop.has_own_prior = true;
    }
    hop.scene = Scene::of(variance, prior.noise, unit, known,
                          sensed && (!hop.networks || hop.networks->contract.senses));
    hop.unfiltered =
        hop.front_end.unfiltered(before.raw, hop.raw, after.raw, hop.equalised, hop.size);
    if (!hop.networks && hop.solved)
        return d_ops.scale(hop.restored, unit, largest_mean, hop.v, hop.size);
    if (!hop.networks)
        return d_ops.scale(hop.unfiltered, unit, largest_sample, hop.v, hop.size);
    hop.networks->admit(before, hop);
    hop.context = {};
    if (hop.solved && d_models.starts_from_solve(known))
        d_ops.scale(hop.restored, unit, largest_mean, hop.z1, hop.size);
    else if (known)
        copy(hop.mean, hop.z1, hop.size);
    else
        zero(hop.z1, hop.size);
}

void InputStage::describe(const Configuration& configuration, Status& status) const
{
    status.method = d_solve.method();
    d_solve.losses().describe(status);
    if (configuration.given.front_end)
        status.front_end = *configuration.given.front_end;
    status.unsettled &= d_models.effort().filter_steps < Effort::best().filter_steps;
    if (d_aligner)
        status.reference = d_reported;
}

} // namespace gr::lmlvamp::kernel
