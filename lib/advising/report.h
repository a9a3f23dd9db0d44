// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/gain_outlook.h"
#include "frontend/front_end.h"

namespace gr::lmlvamp::kernel {

enum class State {
    idle,
    slight, // there is too little distortion to gain anything
    recovering,
    band_full,
    unproven, // the band has room, yet recovery cleans too little of it
    misfit,
    hidden,
    no_model,
    moved_rails,
    not_periodic, // frames that were cut from a stream
    too_slow,     // the processor has no time to recover it
    bypassed,
};

// What seems to have moved the rails since the clipping.
enum class Mover { none, frequency_shift, iq_correction, filter };

struct ChannelGain {
    double low_hz = 0, high_hz = 0, gain_db = 0;
};

// A smaller share of saturated samples is a stray peak or two.
constexpr double stray_share = 1e-4;

// What was seen over about the last status interval. All of it is estimated.
struct Report {
    State state = State::idle;
    FrontEnd front_end;
    bool unsettled = false;  // more iterations would restore more
    bool image_only = false; // all that is undone is an imbalance of I and Q
    Mover mover = Mover::none;
    double saturated_share = 0;
    double skipped_share = 0; // of the samples: distorted, and not recovered for lack of time
    bool removes_impulses = false;
    double removed_share = 0;    // of the samples: under an impulse, and filled in
    double impulse_floor_db = 0; // by how much impulses raise the input's floor
    double floor_drop_db = 0;
    double gain_db = 0;                      // of SINR, in the wanted band or else the whole one
    std::optional<ChannelGain> best_channel; // while recovering with no wanted band
    std::optional<GainOutlook> outlook;      // if other gains can be foreseen
    std::optional<double> gain_change_db;    // from the radio's gain to the best one
    std::optional<double> noise_dbfs;
    std::vector<band> interferers;
};

} // namespace gr::lmlvamp::kernel
