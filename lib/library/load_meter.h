// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/model.h>
#include <optional>

namespace gr::lmlvamp::kernel {

// Compares the time that the work takes with the time that its samples last, for the status.
class LoadMeter
{
public:
    LoadMeter(const std::vector<model>& models, int threads);

    void add(int samples, double seconds, double sample_rate);
    // Empty until enough samples have been timed.
    std::optional<double> load(double sample_rate) const;
    // What would make a load that is too high fit.
    std::string advice(double load, double sample_rate) const;

private:
    std::string remedy(double needed) const;

    int d_threads, d_most_threads = 1, d_iterations = 0;
    bool d_could_be_native = false;
    double d_samples = 0, d_seconds = 0; // fading sums
    long d_counted = 0;
};

} // namespace gr::lmlvamp::kernel
