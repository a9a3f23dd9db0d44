// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/gain_control.h"
#include "library/governor.h"
#include "library/load_meter.h"
#include "stream/stream.h"

namespace gr::lmlvamp::kernel {

// The inside of `stream_recovery`: the recovery, joined to its gain control and to the time that it
// has. The blocks, the arrays and `serve` hold one too. One thread at a time may use it.
class LMLVAMP_API Receiver
{
public:
    using Clock = std::function<double()>; // seconds

    Receiver(const settings& settings, const std::vector<model>& models, int threads,
             const Framing& framing = {}, bool reference = false);

    Recovery& recovery() { return d_recovery; }
    const Recovery& recovery() const { return d_recovery; }
    const settings& stated() const { return d_recovery.stated(); }
    int delay() const { return d_is_stream ? d_stream.delay() : 0; }
    uint64_t samples() const { return d_samples; }
    Status status() const;

    // Frames must come whole. `reference` is null if and only if there is none.
    void process(const Sample* in, const Sample* reference, Sample* out, size_t count);
    void mark_gap() { d_stream.cut(); }
    // A gap, after which the signals may be new.
    void retune();
    // Steps count as that only once they add up to a part of the band.
    void retune_by(double step_hz);

    void set_keep_up(bool keep_up);
    bool keeps_up() const { return d_governor.has_value(); }
    void set_clock(Clock clock) { d_clock = std::move(clock); }
    // Time that the caller spent on the same samples, and which the recovery must leave it.
    void add_work(double seconds) { d_other_work += seconds; }

    void set_bypass(bool bypass);
    // An empty `control` stops it.
    void control_gain(std::optional<GainControl> control);
    const std::optional<GainControl>& gain_control() const { return d_gain_control; }
    // Asks the gain control, if a status interval has passed.
    std::optional<double> take_gain_request();

private:
    void account(int count, double work);

    Recovery d_recovery;
    Stream d_stream{d_recovery};
    const bool d_is_stream;
    uint64_t d_samples = 0;
    double d_moved_hz = 0; // since the last retune

    Clock d_clock;
    LoadMeter d_meter;
    std::optional<Governor> d_governor;
    double d_other_work = 0;

    std::optional<GainControl> d_gain_control;
    uint64_t d_last_steered = 0; // samples
};

} // namespace gr::lmlvamp::kernel
