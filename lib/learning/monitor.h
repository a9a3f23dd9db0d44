// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "learning/findings.h"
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
};

// Compares the spectra before and after recovery, to decide whether the recovery helps.
class Monitor
{
public:
    explicit Monitor(int hop_size);

    // `hops` is how long the status remembers.
    void set_memory(double hops);
    // A break in the stream keeps the verdict, and a reset does not.
    void restart();
    void reset();
    void observe(const Outcome& hop);
    Verdict verdict() const;
    Report report(const settings& settings) const;

private:
    // Returns the flatness in dB.
    float spectrum(View x, float scale, Floats& power);
    void judge(float drop_db, const Outcome& hop);

    const ArrayOps& d_ops = array_ops();
    Fft d_fft;
    SplitArray d_bins;
    Floats d_window, d_plain, d_restored, d_average;
    double d_memory = 1;

    struct {
        double hops = 0, averaged = 0, saturated = 0;
        long distorted_hops = 0, quiet_hops = 0, judgements = 0;
        float floor_drop_db = 0, judged_share = 0;
        long run_hops = 0; // distorted ones since the last break
        float run_share = 0;
        State state = State::recovering;
        bool lacks_model = false, harms = false;
        FrontEnd front_end;
    } d_seen;
};

} // namespace gr::lmlvamp::kernel
