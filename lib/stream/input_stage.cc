// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/input_stage.h"

#include "vamp/filtered_iteration.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

// In units of the level. They keep a glitch out of the running spectrum.
constexpr float largest_sample = 4, largest_mean = 1e4f;
constexpr int doubted_hops = 6; // since not every hop has a peak that shows a rise of the gain

// The features are scaled as in training/lmlvamp_training/networks/spectral.py.
Scene scene_of(const Prior& prior, const Spectrum* learned, float unit, bool known, bool sensed)
{
    Scene scene{(learned ? learned->power : prior.mean_variance) * unit * unit, 1.0f * known,
                1.0f * sensed, (learned ? learned->floor : prior.noise) * unit * unit};
    scene.log_variance = std::log(scene.variance + 1e-4f) / 8;
    if (scene.noise > 0)
        scene.log_noise = std::log(1e4f * scene.noise + 1e-12f) / 4;
    return scene;
}

} // namespace

InputStage::InputStage(const ModelFamily& models, const Framing& framing, bool reference)
    : d_models(models), d_overlap(framing.overlap), d_reference(reference)
{
    if (reference && d_overlap)
        d_aligner.emplace(hop_size);
}

void InputStage::restart()
{
    d_learner.restart();
    if (d_aligner)
        d_aligner->reset();
}

void InputStage::forget() { d_learner.reset(); }

bool InputStage::undoes_filters() const
{
    return d_overlap && d_models.tracks() && d_models.iterations() >= FilteredIteration::fewest;
}

bool InputStage::is_stated(const Configuration& configuration) const
{
    return configuration.states_spectrum(d_reference && d_alignment == Alignment::exact);
}

void InputStage::sense(Hop& newest, Hop& due, const Configuration& configuration)
{
    const Split y = newest.raw, reference = newest.reference;
    if (!newest.padding) {
        // Behind a filter, the learned spectrum is the only one that is used.
        const auto& given = configuration.given.front_end;
        const bool tracks =
            (given && given->is_filtered()) ||
            (d_overlap && d_models.tracks() && !knows_interferer() && !is_stated(configuration));
        d_learner.observe(y, newest.size, configuration.given, tracks);
    }
    if (d_aligner) {
        d_alignment = d_aligner->process(y.re, y.im, reference.re, reference.im, newest.size,
                                         d_learner.findings(configuration.given).front_end,
                                         due.mean.re, due.mean.im);
        if (!newest.padding) {
            d_reported = {d_alignment, d_aligner->delay(),
                          d_aligner->frequency_offset() * configuration.stated.sample_rate,
                          d_aligner->gain_db()};
        }
    } else if (d_reference) {
        copy(reference, due.mean, due.size);
    }
}

void InputStage::measure(Hop& hop, const Configuration& configuration)
{
    hop.findings = d_learner.findings(configuration.given);
    hop.saturation = hop.front_end().measure(hop.raw, hop.size);
    // Until a rise of the gain has been measured, the old level would do harm.
    const bool beyond = d_learner.follower().is_beyond(hop.saturation.peak_power, hop.front_end());
    d_doubted = beyond ? doubted_hops : std::max(d_doubted - 1, 0);
    if (d_doubted)
        hop.findings = {}, hop.saturation = {};
    // On frames, Algorithm 1 always runs.
    hop.saturation.distorted |= !d_overlap && hop.front_end().saturates();
}

void InputStage::admit(Hop& before, Hop& hop, Hop& after, const Configuration& configuration) const
{
    const float unit = 1 / hop.front_end().level();
    const bool known = knows_interferer(), sensed = !is_stated(configuration);
    auto& spectrum = hop.findings.spectrum;
    const bool is_filtered = hop.front_end().is_filtered();
    const auto alike = [&](const Hop& other) {
        return other.front_end().decimator() == hop.front_end().decimator();
    };
    hop.filtered = is_filtered && undoes_filters() && alike(before) && alike(after);
    hop.networks = is_filtered
                       ? nullptr
                       : d_models.pick(hop.front_end().network(), known, sensed && d_overlap);
    if (!is_filtered && (!sensed || !hop.networks || !hop.networks->contract.tracks))
        spectrum = nullptr;
    hop.scene = scene_of(configuration.prior, spectrum.get(), unit, known, sensed);
    if (hop.networks && !hop.networks->contract.senses) {
        hop.scene.sensed = 0;
        if (!configuration.states_spectrum(known))
            hop.networks = nullptr;
    }
    // The restored signal fades in and out during the hops on either side of the distortion.
    hop.fade_in = hop.is_restored() && (before.saturation.distorted || hop.saturation.distorted);
    hop.fade_out = hop.is_restored() && (hop.saturation.distorted || after.saturation.distorted);
    if (!hop.fade_in && !hop.fade_out)
        hop.networks = nullptr, hop.filtered = false;
    hop.finished = !hop.networks;
    hop.corrected = hop.unsettled = false;

    if (known)
        d_ops.scale(hop.mean, unit, largest_mean, hop.mean, hop.size);
    hop.unfiltered =
        hop.front_end().unfiltered(before.raw, hop.raw, after.raw, hop.equalised, hop.size);
    if (!hop.networks)
        return d_ops.scale(hop.unfiltered, unit, largest_sample, hop.v, hop.size);
    hop.context = {};
    if (known)
        copy(hop.mean, hop.z1, hop.size);
    else
        zero(hop.z1, hop.size);
}

void InputStage::describe(const Configuration& configuration, Status& status) const
{
    const bool idle = status.state == State::idle || status.state == State::slight;
    if (idle && !configuration.given.level && d_learner.sensor().looks_overloaded())
        status.state = State::hidden;
    status.unsettled &= d_models.iterations() < Relaxation::many_steps;
    if (d_aligner)
        status.reference = d_reported;
}

} // namespace gr::lmlvamp::kernel
