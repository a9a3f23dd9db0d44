// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference/vector_math.h"
#include <algorithm>
#include <array>

namespace gr::lmlvamp::kernel::reference {

constexpr double two_pi = 6.283185307179586;

// The way from the transmitted waveform to the front end's input. The default changes nothing.
struct Path {
    static constexpr int centre = tap_count / 2;

    Path() { taps[centre] = 1; }

    int delay = 0; // of the centre tap; later taps have less
    std::array<std::complex<float>, tap_count> taps{};
    double gain = 1;
    double phase = 0;     // radians, at `epoch`
    double frequency = 0; // radians per sample
    Time epoch = 0;

    // For status: where the filter puts the reference, relative to `delay`, and how strongly.
    float fine_delay = 0, filter_gain = 1;

    double phase_at(Time time) const { return phase + frequency * (time - epoch); }

    void move_epoch(Time time)
    {
        phase = std::remainder(phase_at(time), two_pi);
        epoch = time;
    }

    // The samples under the taps at `time`.
    View input(const History& sent, Time time) const { return sent.at(time - delay - centre); }

    // The newest samples, at most `count`, that the streams up to `now` let this path predict.
    Window newest(Time now, int count) const
    {
        const Time end = now - std::max(0, centre - delay);
        // What was sent before the stream began is unknown, not silent.
        const Time known = end - std::max(0, delay + centre);
        count = std::clamp<Time>(known / 16 * 16, 0, count);
        return {end - count, count};
    }

    void turn(View filtered, Window window, Split out) const
    {
        rotate(filtered, std::polar(gain, phase_at(window.start)), frequency, window.count, out);
    }

    void predict(const History& sent, Window window, Split out) const
    {
        filter(input(sent, window.start), taps.data(), window.count, out);
        turn(out, window, out);
    }
};

} // namespace gr::lmlvamp::kernel::reference
