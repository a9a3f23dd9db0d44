// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/aligner.h"

#include "reference/path_estimator.h"
#include <stdexcept>

namespace gr::lmlvamp::kernel {

using namespace reference;

namespace {

// Covers two windows at no delay, or one at the longest.
constexpr int depth = 2 * longest_window + 2 * tick;
static_assert(max_delay + tap_count <= Aligner::lookahead);

int checked(int count, int most)
{
    if (count <= 0 || count > most || count % 16 != 0)
        throw std::invalid_argument(
            "the aligner's sample count must be a multiple of 16 from 16 to " +
            std::to_string(most));
    return count;
}

} // namespace

struct Aligner::Impl {
    explicit Impl(int most)
        : max_count(most), streams{{depth, most}, {depth, most}}, raw(2 * lookahead, most),
          estimator(streams), fading(most)
    {
    }

    void render(Window window, Split out);

    int max_count;
    Streams streams;
    History raw; // the reference with its spikes, which may have been sent
    PathEstimator estimator;
    SplitArray fading;
    Path rendered;
    Time now = 0;
};

// Fades from the last call's path to the new one, so that no estimate makes the output jump.
void Aligner::Impl::render(Window window, Split out)
{
    const Path& path = estimator.path();
    const Split old = fading.at();
    filter(path.input(raw, window.start), path.taps.data(), window.count, out);
    const bool same_filter = rendered.delay == path.delay && rendered.taps == path.taps;
    if (same_filter && rendered.gain == path.gain && rendered.frequency == path.frequency &&
        std::abs(std::remainder(rendered.phase_at(path.epoch) - path.phase, two_pi)) < 1e-6)
        return path.turn(out, window, out);
    if (same_filter)
        rendered.turn(out, window, old);
    else
        rendered.predict(raw, window, old);
    path.turn(out, window, out);

    const float step = 1.f / window.count;
    for (int i = 0; i < window.count; ++i) {
        out.re[i] = old.re[i] + (i + 1) * step * (out.re[i] - old.re[i]);
        out.im[i] = old.im[i] + (i + 1) * step * (out.im[i] - old.im[i]);
    }
    rendered = path;
}

Aligner::Aligner(int max_count) : d_impl(std::make_unique<Impl>(checked(max_count, 1 << 20))) {}

Aligner::~Aligner() = default;

void Aligner::reset()
{
    Impl& self = *d_impl;
    for (History* history : {&self.streams.received, &self.streams.sent, &self.raw})
        history->reset();
    self.estimator.reset();
    self.rendered = {};
    self.now = 0;
}

Alignment Aligner::process(const float* y_re, const float* y_im, const float* ref_re,
                           const float* ref_im, int count, const FrontEnd& front_end, float* out_re,
                           float* out_im)
{
    Impl& self = *d_impl;
    const Window window{self.now - lookahead, checked(count, self.max_count)};
    self.streams.received.push({y_re, y_im}, count);
    self.streams.sent.push({ref_re, ref_im}, count);
    self.raw.push({ref_re, ref_im}, count);
    for (Time start = self.now / tick * tick; start + tick <= self.now + count; start += tick) {
        self.streams.received.remove_spikes(start);
        self.streams.sent.remove_spikes(start);
        self.estimator.step(start + tick, front_end);
    }
    self.now += count;

    const Alignment state = self.estimator.state();
    if (state == Alignment::tracking) {
        if (window.start <= 0) // nothing has come out yet to fade from
            self.rendered = self.estimator.path();
        self.render(window, {out_re, out_im});
    } else if (state == Alignment::exact) {
        std::copy_n(self.raw.at(window.start).re, count, out_re);
        std::copy_n(self.raw.at(window.start).im, count, out_im);
        self.rendered = {};
    } else {
        std::fill_n(out_re, count, 0.f);
        std::fill_n(out_im, count, 0.f);
        self.rendered.gain = 0;
    }
    return state;
}

float Aligner::delay() const
{
    const Path& path = d_impl->estimator.path();
    return d_impl->estimator.state() == Alignment::tracking ? path.delay + path.fine_delay : 0;
}

float Aligner::frequency_offset() const
{
    const Path& path = d_impl->estimator.path();
    return d_impl->estimator.state() == Alignment::tracking ? path.frequency / two_pi : 0;
}

float Aligner::gain_db() const
{
    const Path& path = d_impl->estimator.path();
    const bool tracking = d_impl->estimator.state() == Alignment::tracking;
    return tracking ? 20 * std::log10(path.gain * path.filter_gain + tiny) : 0;
}

} // namespace gr::lmlvamp::kernel
