// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solve/networks.h"
#include "vamp/hop.h"
#include <gnuradio/lmlvamp/model.h>

namespace gr::lmlvamp::kernel {

// A model on an engine: f1 and f0 for each iteration t. Several threads may call it at once.
class Networks
{
public:
    explicit Networks(model_contract contract) : contract(std::move(contract)) {}
    virtual ~Networks() = default;

    // These two follow a stream, one call at a time. The second may replace the hop's prior.
    virtual void restart() const {}
    virtual void admit(const Hop& /*before*/, Hop&) const {}
    // Called whenever the hop's y has changed. This and f1 may finish a hop early.
    virtual void prepare(Hop&) const {}
    // Writes each hop's v, memory and stats.
    virtual void f1(int t, Batch<Hop> hops) const = 0;
    // Writes each frame's gain, betas and context.
    virtual void f0(int t, Batch<Frame> frames) const = 0;
    // The file's own, if it has one.
    virtual const SolveNetworks& solve_networks() const = 0;
    // The samples that a call should bring to be worth its cost. Results must not depend on it.
    virtual int batch_samples() const { return 0; }

    // False if the last f0 passes every bin as it is.
    bool has_last_gain() const
    {
        return contract.architecture != "phase-aware" && contract.architecture != "tracking";
    }
    // Inputs that cost time are made only for the networks that read them.
    virtual bool reads_solve() const { return false; }
    virtual bool reads_mu() const { return true; }
    virtual bool reads_average(int /*t*/, const Scene&) const { return true; }

    const model_contract contract;
};

} // namespace gr::lmlvamp::kernel
