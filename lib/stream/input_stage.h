// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference/aligner.h"
#include "stream/model_family.h"
#include "stream/status.h"

namespace gr::lmlvamp::kernel {

// Readies each hop for the first iteration: its findings, its known interferer, and its model.
class InputStage
{
public:
    InputStage(const ModelFamily& models, const Framing& framing, bool reference);

    // Hops between `sense` and `admit`.
    int lookahead() const { return d_overlap ? Aligner::lookahead / hop_size : 0; }
    bool undoes_filters() const;
    void restart();
    void forget();
    Learner& learner() { return d_learner; }

    // Looks at the newest hop, and sets the mean of `due`, `lookahead` earlier.
    void sense(Hop& newest, Hop& due, const Configuration& configuration);
    // Gives a hop the findings as they now stand, and marks how far it is distorted.
    void measure(Hop& hop, const Configuration& configuration);
    // Sets z1 and the networks. The hop and both its neighbours have been measured.
    void admit(Hop& before, Hop& hop, Hop& after, const Configuration& configuration) const;
    void describe(const Configuration& configuration, Status& status) const;

private:
    bool knows_interferer() const { return d_reference && d_alignment != Alignment::searching; }
    bool is_stated(const Configuration& configuration) const;

    const ArrayOps& d_ops = array_ops();
    const ModelFamily& d_models;
    const bool d_overlap, d_reference;
    Learner d_learner;
    int d_doubted = 0; // hops that are still to pass through
    std::optional<Aligner> d_aligner;
    Alignment d_alignment = Alignment::exact;
    ReferenceStatus d_reported; // outlasts the end of a stream
};

} // namespace gr::lmlvamp::kernel
