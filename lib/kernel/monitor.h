// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/fft.h"
#include "kernel/status.h"

namespace gr::lmlvamp::kernel {

// How far the recovered samples are to be used.
struct Trust {
    bool helps = true;
    bool ruinous = false; // so wrong that even a fade would do harm
    bool rare = false;    // few samples saturate
    float reach = 1;      // 0 to 1: the weight of what the networks guess for saturated samples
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
    // Takes a hop whose v is final.
    void observe(Hop& hop);
    Trust trust() const;
    Status status(const settings& settings) const;

private:
    // Returns the flatness in dB.
    float spectrum(Split x, float scale, Floats& power);
    void judge(float drop_db, const Hop& hop);

    const SampleOps& d_ops = sample_ops();
    Fft d_fft;
    SplitArray d_bins;
    Floats d_window, d_plain, d_restored, d_survey;
    double d_memory = 1;

    struct {
        double hops = 0, surveys = 0, saturated = 0;
        long distorted_hops = 0, quiet_hops = 0, judgements = 0;
        float floor_drop_db = 0, judged_share = 0;
        long run_hops = 0; // distorted ones since the last break
        float run_share = 0;
        Verdict verdict = Verdict::recovering;
        bool lacks_model = false, ruinous = false;
        FrontEnd front_end;
    } d_state;
};

} // namespace gr::lmlvamp::kernel
