// SPDX-License-Identifier: GPL-3.0-or-later
#include "vamp/filtered_iteration.h"

#include <cmath>
#include <numeric>

namespace gr::lmlvamp::kernel {
namespace {

// The noise is believed a little, since it too has passed the limiter.
constexpr float noise_share = 0.3f;
// A burst may be newer than the spectrum. Ghosts stay further under the strongest bin than this.
constexpr float surely_signal = 0.05f;
constexpr int main_lobe = 2; // bins on either side

const SplitArray silence(Polyphase::longest_hop);

View excess_of(const Hop& hop) { return hop.filtered ? View(hop.fast.excess) : View(silence); }

} // namespace

void FilteredIteration::run(Hop& hop, Workspace& work)
{
    if (hop.filtered && d_t == d_last) {
        d_ops.add(hop.unfiltered, 1, hop.fast.input, hop.v, hop_size);
        d_ops.scale(hop.v, 1 / hop.front_end().level(), INFINITY, hop.v, hop_size);
    } else if (hop.filtered && d_t > 0) {
        hop.front_end().excess(hop.fast.input, hop.fast.excess, hop_size);
    }
    if (d_t < d_last && (hop.filtered || hop.before->filtered))
        take_frame(hop, work);
}

// Sets the frame's received bins, how far each is believed, and the first guess.
void FilteredIteration::start(Hop& hop, const Spectrum* spectrum, Stft& stft)
{
    Oversampled& frame = hop.fast;
    stft.analyse({hop.before->unfiltered}, {hop.unfiltered}, frame.received);
    Floats& belief = frame.belief;
    std::fill(belief.begin(), belief.end(), 0.0f);
    if (spectrum) {
        const float floor = spectrum->floor + 1e-30f;
        for (int k = 0; k < frame_size; ++k)
            belief[k] = 1 - floor / (spectrum->signals[k] + (1 + noise_share) * floor);
    }
    d_ops.track_power(frame.received, 1, d_power.data(), d_power.data(), frame_size);
    const float peak = std::reduce(d_power.begin(), d_power.end(), 0.0f,
                                   [](float a, float b) { return std::max(a, b); });
    for (int k = 0; k < frame_size; ++k) {
        if (!(d_power[k] > surely_signal * peak))
            continue;
        for (int j = k - main_lobe; j <= k + main_lobe; ++j)
            belief[static_cast<unsigned>(j) % frame_size] = 1;
    }
    copy(frame.received, frame.guess, frame_size);
    d_ops.multiply(frame.guess, belief.data(), frame_size);
    copy(frame.guess, frame.earlier, frame_size);
}

void FilteredIteration::take_frame(Hop& hop, Workspace& work)
{
    Hop& before = *hop.before;
    Oversampled& frame = hop.fast;
    const Findings& findings = (hop.filtered ? hop : before).findings;
    const int factor = findings.front_end.decimator().factor;
    if (d_t == 0) {
        start(hop, findings.spectrum.get(), work.stft);
    } else {
        work.polyphase.decimate(excess_of(before), excess_of(hop), factor, d_bins);
        d_ops.add(d_bins, 1, frame.received, d_restored, frame_size);
        if (d_t + 1 == d_last) {
            d_ops.multiply(d_restored, frame.belief.data(), frame_size);
            d_ops.add(d_restored, -1, frame.guess, d_restored, frame_size);
            const float error = d_ops.dot(d_restored, d_restored, frame_size) / frame_size;
            hop.unsettled = findings.spectrum && error > findings.spectrum->floor;
            return work.stft.synthesise(d_bins, before.fast.input, 1, hop.fast.input);
        }
        d_relaxation.advance(d_restored, frame.belief, frame.guess, frame.earlier);
        std::swap(frame.guess, frame.earlier);
    }
    work.polyphase.interpolate(frame.guess, factor, before.fast.input, hop.fast.input);
}

} // namespace gr::lmlvamp::kernel
