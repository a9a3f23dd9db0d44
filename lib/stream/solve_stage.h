// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "choosing/chooser.h"
#include "stream/losses.h"
#include "stream/model_family.h"
#include "stream/solve_ahead.h"
#include "stream/status.h"

namespace gr::lmlvamp::kernel {

// Invert, then solve: restores the stream a block at a time, with the front end that the chooser
// has in use and the rails that the samples show. It marks the hops that are left to the networks.
class SolveStage
{
public:
    static constexpr int block_hops = 8, block_size = block_hops * hop_size;
    static constexpr int margin_hops = Window::margin / hop_size;
    // Hops from the first of a block to the one that completes its margin.
    static constexpr int lookahead = block_hops + margin_hops - 1;

    // Those that are read for a block.
    static constexpr int window_hops = block_hops + 2 * margin_hops;

    SolveStage(const ModelFamily& models, int workers);

    void reset(const Given& given);
    // The next hop starts a stream.
    void restart();
    // On trial, blocks are restored to learn what that costs, and then skipped all the same.
    void set_pace(Pace pace, bool on_trial);
    SolveAhead& ahead() { return d_ahead; }
    Losses& losses() { return d_losses; }
    const Losses& losses() const { return d_losses; }
    Chooser& chooser() { return d_chooser; }
    const Chooser& chooser() const { return d_chooser; }
    // With its rails, if the last block met them.
    const FrontEnd& front_end() const { return d_front_end; }
    // Of the last block that needed more than the inverse.
    Method method() const { return d_method; }

    // Takes the newest hop, and those back to `lookahead` before it. At the end of each block, it
    // sets that block's hops.
    void take(Batch<Hop> hops, const Configuration& configuration, bool known_interferer,
              int worker);
    // One of the paper's frames is left to the networks, and only needs its front end.
    void take_frame(Hop& frame, const Configuration& configuration);

private:
    bool is_for_networks(float hidden_share, bool known_interferer) const;
    void leave_to_networks(Batch<Hop> block, bool leaves);
    void observe(View samples, int size, const Configuration& configuration);
    void process(Batch<Hop> block, const Configuration& configuration, bool known_interferer,
                 int worker);
    SolveAhead::Plan plan() const;
    void hand_over(Batch<Hop> block, const Inverse& inverse, const SignalModel& model);
    void mend(Batch<Hop> hops);
    void write(Batch<Hop> block, bool changes);
    bool is_refuted(double error);

    const ModelFamily& d_models;
    Chooser d_chooser;
    RailFinder d_rails;
    FrontEnd d_front_end;
    int d_on_rails = 0; // one bit for each of the last blocks of samples

    Pace d_pace = Pace::full;
    bool d_skips = false;
    Effort d_effort;
    SolveAhead d_ahead;
    Workbench d_own;
    Workbench* d_bench = nullptr; // that solves the present block, if any does
    long d_blocks = 0;            // since the start of the stream
    int d_filled = 0;             // hops, from the block's start
    SignalModel d_model, d_linear_model;
    const SignalModel* d_solved_with = nullptr; // null if the block's doubts were left as they are
    bool d_is_checked = false; // the solver has since been used to compare the block with "linear"
    Losses d_losses{block_size};
    const Inverse d_linear;
    Method d_method = Method::inverse;
    bool d_deep = false; // the last block hid enough for the networks

    // The last comparison with "linear".
    struct {
        int blocks_ago = 0;
        double lead = 0, error = 0;
        bool is_repeated = false;
    } d_check;
};

} // namespace gr::lmlvamp::kernel
