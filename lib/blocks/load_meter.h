// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/status.h"
#include <gnuradio/lmlvamp/model.h>

namespace gr::lmlvamp {

// Compares the time that a block works with the time that its samples last. It only reports: the
// samples never depend on it.
class LoadMeter
{
public:
    LoadMeter(const std::vector<model>& models, int threads);

    void add(int samples, double seconds, double sample_rate);
    kernel::Load load(double sample_rate) const;

private:
    std::string remedy(double needed) const;

    int d_threads, d_most_threads = 1, d_iterations = 0;
    bool d_could_be_native = false;
    double d_samples = 0, d_seconds = 0; // fading sums
    long d_counted = 0;
};

} // namespace gr::lmlvamp
