// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/gain_advisor.h"
#include "advising/gain_meter.h"
#include "advising/moved_rails.h"
#include "advising/report.h"
#include "dsp/stft.h"

namespace gr::lmlvamp::kernel {

// One hop, before and after recovery.
struct Outcome {
    const FrontEnd& front_end;
    int hidden; // samples
    View raw;
    View restored; // empty if the hop was left as it is
    bool refuted = false, lacks_model = false, unsettled = false;
    bool skipped = false; // for lack of time
};

// Compares the spectra before and after recovery, for the status. It decides nothing.
class Monitor
{
public:
    explicit Monitor(int hop_size);

    // `hops` is how long the status remembers.
    void set_memory(double hops);
    void reset();
    // Whether the next distorted hop will be compared.
    bool is_due() const;
    void observe(const Outcome& hop);
    // `suspects_curve` says that one has explained some samples, though it may not be in use.
    Report report(const settings& settings, bool suspects_curve) const;

private:
    float spectrum(View x, Split bins, Floats& power);
    void compare(const Outcome& hop);
    State state(double gain_db, bool band_full) const;

    const ArrayOps& d_ops = array_ops();
    Fft d_fft;
    SplitArray d_bins, d_plain_bins;
    Floats d_window, d_plain, d_restored;
    Floats d_mean_output;
    GainAdvisor d_advisor;
    GainMeter d_meter;
    MovedRails d_moved_rails;
    double d_memory = 1;

    struct {
        double hops = 0, averaged = 0, saturated = 0, restored = 0, skipped = 0;
        long since_compared = 0, since_distorted = 0, since_skipped = 0, comparisons = 0;
        float floor_drop_db = 0, hidden_share = 0, unsettled_share = 0;
        bool refuted = false, lacks_model = false;
        FrontEnd front_end; // of the last hop that had one
    } d_seen;
};

} // namespace gr::lmlvamp::kernel
