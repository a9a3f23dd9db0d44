// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/output_stage.h"

namespace gr::lmlvamp::kernel {
namespace {

constexpr float averaging = 1.0f / 256; // for each hop

} // namespace

OutputStage::OutputStage(const Framing& framing)
    : d_overlap(framing.overlap), d_monitor(framing.hop()), d_fft(framing.size),
      d_bins(framing.size)
{
}

void OutputStage::reset()
{
    d_monitor.reset();
    d_frame_check = {};
    d_veto.reset();
    d_hidden_share = -1;
    d_proven = {};
}

void OutputStage::judge(Hop& hop)
{
    if (!hop.networks)
        return;
    const float share = 1.0f * hop.saturation.hidden / hop.size;
    d_hidden_share += (d_hidden_share < 0 ? 1 : averaging) * (share - d_hidden_share);
    if (hop.padding || (d_overlap && !d_veto.allows(hop)))
        hop.fade_in = hop.fade_out = 0;
    // Where the spectrum is sensed, the networks may have taken a weak signal for noise. And where
    // saturation is rare, a hop must match its neighbours that skipped the networks.
    if (hop.scene.sensed || (d_overlap && d_hidden_share < hop.front_end.rare_share()))
        hop.front_end.reconcile({hop.y, hop.side}, hop.v, 1, hop.v, hop.size);
}

void OutputStage::mix(Hop& hop, const Configuration& configuration)
{
    const float level = hop.front_end.level();
    hop.output = hop.solved ? hop.restored : hop.raw;
    if (hop.fade_in + hop.fade_out > 0) {
        const bool adjusts = hop.corrected || hop.front_end.offset() != 0.0f;
        if (adjusts) {
            d_ops.add(hop.v, hop.corrected, hop.corrected ? hop.z1 : hop.v, hop.z1, hop.size);
            shift(hop.z1, hop.front_end.offset() / level, hop.size);
        }
        d_ops.crossfade(hop.solved ? hop.output : hop.unfiltered, adjusts ? hop.z1 : hop.v, level,
                        hop.fade_in, hop.fade_out, hop.mixed, hop.size);
        hop.output = hop.mixed;
    }
    if (!d_overlap)
        d_frame_check.observe(hop.raw, hop.size);
    if (hop.skipped)
        hop.output = hop.raw;
    if (!hop.padding) {
        View shown = hop.output;
        // The networks blank the bins that they take for empty, which would pass for a gain.
        if (hop.fade_in + hop.fade_out > 0 && d_monitor.is_due()) {
            hop.front_end.reconcile({hop.y, hop.side}, hop.v, 1, d_bins, hop.size);
            d_ops.scale(d_bins, level, INFINITY, d_bins, hop.size);
            shown = d_bins;
        }
        const bool changed = hop.output.re != hop.raw.re;
        const bool lacks_model = hop.for_networks && hop.saturation.distorted && !hop.networks;
        d_monitor.observe({hop.front_end, hop.saturation.hidden, hop.raw, changed ? shown : View(),
                           hop.refuted, lacks_model, hop.unsettled, hop.skipped});
        if (changed && hop.front_end.distorts() && !configuration.given.front_end)
            d_proven.observe(hop.front_end, hop.raw, hop.size);
    }
    if (d_bypass) {
        hop.output = hop.raw;
    } else if (configuration.stated.wanted && hop.scene.known) {
        d_ops.add(hop.output, -level, hop.mean, hop.mixed, hop.size);
        hop.output = hop.mixed;
    }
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
