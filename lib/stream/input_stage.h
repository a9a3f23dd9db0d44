// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference/aligner.h"
#include "stream/known_bands.h"
#include "stream/solve_stage.h"
#include "stream/status.h"

namespace gr::lmlvamp::kernel {

// Readies each hop for the first iteration: its solve, its known interferer, and its model.
class InputStage
{
public:
    InputStage(const ModelFamily& models, const Framing& framing, bool reference, int workers);

    // Hops between `take` and `admit`.
    int lookahead() const { return d_overlap ? SolveStage::lookahead + 1 : 0; }
    void restart();
    void reset(const Given& given) { d_solve.reset(given); }
    SolveStage& solve() { return d_solve; }
    Chooser& chooser() { return d_solve.chooser(); }
    const Chooser& chooser() const { return d_solve.chooser(); }

    // The last of the hops is new, and the first is the one after that which is due.
    void take(Batch<Hop> hops, const Configuration& configuration, int worker);
    // Sets z1 and the networks. The solve is done with the hop and both its neighbours.
    void admit(Hop& before, Hop& hop, Hop& after, const Configuration& configuration);
    void describe(const Configuration& configuration, Status& status) const;

private:
    bool knows_interferer() const { return d_reference && d_alignment != Alignment::searching; }
    bool is_stated(const Configuration& configuration) const;

    const ArrayOps& d_ops = array_ops();
    const ModelFamily& d_models;
    const bool d_overlap, d_reference;
    SolveStage d_solve;
    KnownBands d_known_bands;
    std::optional<Aligner> d_aligner;
    Alignment d_alignment = Alignment::exact;
    ReferenceStatus d_reported; // outlasts the end of a stream
};

} // namespace gr::lmlvamp::kernel
