// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/output_stage.h"

namespace gr::lmlvamp::kernel {
namespace {

constexpr float fade_step = 0.125f; // per hop, so that a change of verdict makes no click
// In seconds. After this long without saturation, the default status says idle.
constexpr double longest_pause = 0.25;

} // namespace

OutputStage::OutputStage(const Framing& framing)
    : d_overlap(framing.overlap), d_monitor(framing.hop()), d_fft(framing.size),
      d_bins(framing.size)
{
}

void OutputStage::restart()
{
    d_monitor.restart();
    d_filter.restart();
    d_restoring = false;
}

void OutputStage::forget()
{
    d_monitor.reset();
    d_share = d_equalised = 0;
    d_proven = {};
}

void OutputStage::judge(Hop& hop)
{
    const Observed seen{hop.y, hop.side};
    if (!hop.padding)
        d_monitor.observe({hop.front_end(), hop.saturation, hop.raw, seen,
                           hop.is_restored() ? View(hop.v) : View(), hop.scene.sensed > 0,
                           hop.findings.smeared, hop.findings.slope_credit_db, hop.unsettled});
    const Verdict& verdict = hop.findings.verdict = d_overlap ? d_monitor.verdict() : Verdict{};
    // Where the spectrum is sensed, the networks may have taken a weak signal for noise. And where
    // saturation is rare, a hop must match its neighbours that skipped the networks.
    if (hop.networks && (hop.scene.sensed || verdict.rare))
        hop.front_end().reconcile(seen, hop.v, hop.scene.sensed ? verdict.belief : 1, hop.v,
                                  hop.size);
    // A fade is needless where the hop before was the plain input in any case.
    if (verdict.harms || !d_restoring)
        d_share = verdict.helps && !verdict.harms;
    d_restoring =
        hop.saturation.distorted && hop.is_restored() && !(verdict.slight && d_share == 0);
    hop.fade_in *= d_share;
    if (!verdict.harms)
        d_share = std::clamp(d_share + (verdict.helps ? fade_step : -fade_step), 0.0f, 1.0f);
    hop.fade_out *= d_share;
    if (hop.padding)
        hop.fade_in = hop.fade_out = 0;
}

// What stands in for the restored signal. That has a profile's filter undone, so between bursts the
// input must have too, or the wanted signal would jump between two responses.
View OutputStage::linear(Hop& hop, const Configuration& configuration)
{
    if (hop.padding || hop.unfiltered.re != hop.equalised.re)
        return hop.raw;
    const Verdict& verdict = hop.findings.verdict;
    d_pause = hop.fade_out > 0 ? 0 : d_pause + hop.size / configuration.stated.sample_rate;
    const float first = verdict.harms ? 0 : std::max(d_equalised, hop.fade_in);
    const bool holds = verdict.helps && d_pause < longest_pause;
    d_equalised = std::max(holds ? first : first - fade_step, hop.fade_out);
    if (first + d_equalised == 0)
        return hop.raw;
    d_ops.crossfade(hop.raw, hop.unfiltered, 1, first, d_equalised, hop.output, hop.size);
    return hop.output;
}

void OutputStage::mix(Hop& hop, const Configuration& configuration)
{
    const float level = hop.front_end().level();
    const View input = linear(hop, configuration);
    if (hop.fade_out == 1 && !configuration.given.front_end)
        d_proven.observe(hop.front_end(), hop.raw, hop.size);
    if (hop.fade_in + hop.fade_out > 0) {
        const bool adjusts = hop.corrected || hop.front_end().offset() != 0.0f;
        if (adjusts) {
            d_ops.add(hop.v, hop.corrected, hop.corrected ? hop.z1 : hop.v, hop.z1, hop.size);
            shift(hop.z1, hop.front_end().offset() / level, hop.size);
        }
        d_ops.crossfade(input, adjusts ? hop.z1 : hop.v, level, hop.fade_in, hop.fade_out,
                        hop.output, hop.size);
    } else if (input.re != hop.output.re) {
        copy(input, hop.output, hop.size);
    }
    if (configuration.stated.wanted && hop.scene.known)
        d_ops.add(hop.output, -level, hop.mean, hop.output, hop.size);
}

void OutputStage::write(const BandFilter::Input& outputs, const Configuration& configuration,
                        Sample* out)
{
    const int size = d_overlap ? hop_size : d_bins.size();
    View result = outputs[delay()];
    if (configuration.taps) {
        result = d_filter.run(*configuration.taps, outputs);
    } else if (configuration.stated.wanted) {
        d_ops.scale(result, 1.0f / size, INFINITY, d_bins, size);
        d_fft.forward(d_bins, d_bins);
        d_ops.multiply(d_bins, configuration.prior.wanted.data(), size);
        d_fft.inverse(d_bins, d_bins);
        result = d_bins;
    } else {
        d_filter.restart();
    }
    d_ops.write(result, out, size);
}

} // namespace gr::lmlvamp::kernel
