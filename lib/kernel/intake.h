// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/networks.h"
#include "kernel/prior.h"
#include "kernel/sample_ops.h"
#include "kernel/status.h"
#include "kernel/straighten.h"
#include "reference/aligner.h"
#include "sensing/front_end_sensor.h"

namespace gr::lmlvamp::kernel {

// Settings that have been checked, with all that follows from them.
struct Plan {
    Plan(const settings& stated, const Framing& framing);

    settings stated;
    Prior prior;
    std::optional<Straightener> straightener;
    std::optional<Curve> curve;
    std::optional<float> level;
};

// Readies each hop for the first iteration: its front end, its known interferer, and its model.
class Intake
{
public:
    Intake(std::vector<model> models, const Framing& framing, bool reference);

    int iterations() const { return d_models[0]->contract.iterations; }
    // Hops between `sense` and `admit`.
    int lookahead() const { return d_overlap ? Aligner::lookahead / d_hop_size : 0; }
    // Throws std::invalid_argument if the models cannot follow the plan.
    void check(const Plan& plan) const;
    void restart();
    void forget();

    // Looks at the newest hop, and sets the front end and the mean of `due`, `lookahead` earlier.
    void sense(Hop& newest, Hop& due, const Plan& plan);
    // Marks how far a hop is distorted, as the front end now stands.
    void measure(Hop& hop, const Plan& plan) const;
    // Sets y, z1 and the networks. The hop and both its neighbours have been measured.
    void admit(Hop& before, Hop& hop, Hop& after, const Plan& plan) const;
    void describe(const Plan& plan, Status& status) const;

private:
    FrontEnd front_end(const Plan& plan) const;
    const Networks* pick(Curve curve, bool known) const;

    const SampleOps& d_ops = sample_ops();
    const std::vector<model> d_models;
    const bool d_overlap, d_reference;
    const int d_hop_size;
    FrontEndSensor d_sensor;
    std::optional<Aligner> d_aligner;
    Alignment d_alignment = Alignment::exact;
    ReferenceStatus d_reported; // outlasts the end of a stream
};

} // namespace gr::lmlvamp::kernel
