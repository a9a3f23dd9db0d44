// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "learning/findings.h"
#include "learning/gain_advisor.h"
#include "learning/gain_meter.h"
#include "learning/report.h"

namespace gr::lmlvamp::kernel {

// One hop, before and after the networks.
struct Outcome {
    const FrontEnd& front_end;
    Saturation saturation;
    View raw;
    Observed seen;
    View guess;  // of the input, in units of the level; empty if no networks ran
    bool sensed; // the spectrum was not stated
    bool smeared = false;
    float slope_credit_db = 0;
    bool unsettled = false;
};

// The slow path after the iterations. It compares the spectra before and after recovery, and lets
// the input pass through until recovery has been shown to help.
class LMLVAMP_API Monitor
{
public:
    explicit Monitor(int hop_size);

    // `hops` is how long the status remembers.
    void set_memory(double hops);
    // A break in the stream keeps the verdict, and a reset does not.
    void restart() { d_seen.run_hops = 0; }
    void reset();
    void observe(const Outcome& hop);
    Verdict verdict() const;
    Report report(const settings& settings) const;

private:
    // Returns the flatness in dB.
    float spectrum(View x, float scale, Split bins, Floats& power);
    bool is_due(const Outcome& hop);
    float carrier_credit_db(const Outcome& hop);
    float power_gain() const;
    void judge(float drop_db, const Outcome& hop);
    State decide(const Outcome& hop) const;

    const ArrayOps& d_ops = array_ops();
    Fft d_fft;
    SplitArray d_bins, d_plain_bins, d_samples, d_scratch;
    Floats d_window, d_plain, d_restored;
    Floats d_mean_plain, d_mean_restored; // of the judged hops
    Floats d_mean_output;
    GainAdvisor d_advisor;
    GainMeter d_meter;
    double d_memory = 1;

    struct {
        double hops = 0, averaged = 0, saturated = 0, distorted = 0;
        long since_judged = 0, quiet_hops = 0, judgements = 0;
        float floor_drop_db = 0, judged_share = 0, gap_share = 0, judged_power = 0;
        float unsettled_share = 0, corner_share = 0;
        long run_hops = 0; // distorted ones since the last break
        float run_share = 0;
        float stops = 0; // of the recovery, lately; one that moves the level under 1 dB counts less
        State state = State::slight;
        bool lacks_model = false, harms = false, silent = true;
        FrontEnd front_end;
    } d_seen;
};

} // namespace gr::lmlvamp::kernel
