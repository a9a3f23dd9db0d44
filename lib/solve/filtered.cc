// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/filtered.h"

#include "dsp/spectra.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr float above_floor = 2;    // the lowest threshold; noise alone seldom reaches it
constexpr float unadmitted = 0.01f; // the variance of the bins under a threshold, relative to it
constexpr float noise_share = 0.3f; // the noise is believed a little, since it too met the limiter
// A limiter turns a weak signal down by up to 6 dB more than a strong one. A bin that rises further
// holds the solver's own error, which would grow if it were believed.
constexpr float most_rise = 2;

// The steps are over-relaxed and carry momentum. These were the best pairs on six scenes.
constexpr int many_steps = 8;
constexpr struct {
    float step, momentum;
} few{1.4f, 0.2f}, many{1.5f, 0.5f};

} // namespace

FilteredSolver::FilteredSolver(int size)
    : d_frames((size + 2 * Window::margin) / hop_size - 1), d_bins(d_frames * frame_size),
      d_received(d_bins), d_excess(d_bins), d_restored(d_bins), d_guess(d_bins), d_earlier(d_bins)
{
}

const Spectrum& FilteredSolver::load(const Window& window)
{
    d_window = &window;
    for (int frame = 0; frame < d_frames; ++frame) {
        const View first = window.samples() + (frame * hop_size - Window::margin);
        d_stft.analyse({first}, {first + hop_size}, d_received.at(frame * frame_size));
    }
    measure(d_received, d_plain);
    return d_plain;
}

// The outer frames are left out, since one of their hops is only half known.
void FilteredSolver::measure(View bins, Spectrum& spectrum)
{
    for (int frame = 1; frame + 1 < d_frames; ++frame)
        d_ops.track_power(bins + frame * frame_size, 1.0f / frame, d_scratch.data(),
                          spectrum.data(), frame_size);
}

void FilteredSolver::believe(const Spectrum& spectrum, float share)
{
    const float peak = *std::max_element(spectrum.begin(), spectrum.end());
    d_floor = floor_of(spectrum, d_scratch) + 1e-10f * peak + 1e-30f;
    const float threshold = std::max(share * peak, above_floor * d_floor);
    const float rest = std::max(d_floor, unadmitted * threshold);
    for (unsigned k = 0; k < frame_size; ++k) {
        const float near =
            (spectrum[(k - 1) % frame_size] + spectrum[k] + spectrum[(k + 1) % frame_size]) / 3;
        d_belief[k] = 1 - rest / (std::max(near - threshold, 0.0f) + rest + noise_share * d_floor);
    }
}

// Each frame that is interpolated completes the samples of the frame before it.
void FilteredSolver::subtract_excess(const FrontEnd& front_end)
{
    const int factor = front_end.decimator().factor;
    zero(d_inputs[0], factor * hop_size);
    for (int frame = 0, now = 0; frame <= d_frames; ++frame, now = !now) {
        if (frame < d_frames)
            d_polyphase.interpolate(d_guess.at(frame * frame_size), factor, d_inputs[now],
                                    d_inputs[!now]);
        front_end.excess(d_inputs[now], d_losses[now], hop_size);
        if (frame)
            d_polyphase.decimate(d_losses[!now], d_losses[now], factor,
                                 d_excess.at((frame - 1) * frame_size));
    }
    d_ops.add(d_received, 1, d_excess, d_restored, d_bins);
}

void FilteredSolver::solve(const FrontEnd& front_end, const Spectrum& spectrum, float share,
                           int steps, Split out)
{
    believe(spectrum, share);
    copy(d_received, d_guess, d_bins);
    for (int at = 0; at < d_bins; at += frame_size)
        d_ops.multiply(d_guess.at(at), d_belief.data(), frame_size);
    copy(d_guess, d_earlier, d_bins);
    const auto [step, momentum] = steps < many_steps ? few : many;
    for (int taken = 0; taken < steps; ++taken) {
        if (taken)
            std::swap(d_guess, d_earlier);
        subtract_excess(front_end);
        for (int at = 0; at < d_bins; at += frame_size)
            d_ops.combine(d_belief.data(), d_restored.at(at), d_guess.at(at),
                          {step, 1 - step + momentum, -momentum}, d_earlier.at(at), frame_size);
    }
    const int inner = d_bins - 2 * frame_size;
    const View guess = d_guess.at(frame_size);
    const Split last_step = d_earlier.at(frame_size);
    d_ops.add(last_step, -1, guess, last_step, inner);
    d_unsettled = d_ops.dot(last_step, last_step, inner) > d_floor * inner;
    synthesise(out);
}

void FilteredSolver::invert(const FrontEnd& front_end, Split out)
{
    copy(d_received, d_guess, d_bins);
    subtract_excess(front_end);
    synthesise(out);
}

void FilteredSolver::synthesise(Split out)
{
    const View y = d_window->samples();
    copy(y + -Window::margin, out + -Window::margin, hop_size);
    for (int frame = 0, at = -Window::margin; frame < d_frames; ++frame, at += hop_size)
        d_stft.synthesise(d_excess.at(frame * frame_size), out + at, 1, out + (at + hop_size),
                          y + (at + hop_size));
}

void FilteredSolver::restored_spectrum(Spectrum& spectrum)
{
    measure(d_restored, spectrum);
    const float rise = most_rise * mean_of(spectrum) / (mean_of(d_plain) + 1e-30f);
    for (int k = 0; k < frame_size; ++k)
        spectrum[k] = std::min(spectrum[k], rise * d_plain[k]);
}

// The limiter turned the believed bins down, so their rise costs no likelihood, up to that of the
// whole. No more than the rise that is seen is allowed for, so only a fall can gain any.
float FilteredSolver::volume_per_gain()
{
    Spectrum restored{};
    measure(d_restored, restored);
    const float gain = std::log((mean_of(restored) + 1e-30f) / (mean_of(d_plain) + 1e-30f));
    if (!(gain > 0))
        return 1;
    float total = 0;
    for (int k = 0; k < frame_size; ++k)
        total += d_belief[k] *
                 std::clamp(std::log((restored[k] + 1e-30f) / (d_plain[k] + 1e-30f)), 0.0f, gain);
    return total / frame_size / gain;
}

} // namespace gr::lmlvamp::kernel
