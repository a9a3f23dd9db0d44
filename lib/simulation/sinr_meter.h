// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simulation/delay_finder.h"
#include <memory>
#include <optional>
#include <vector>

namespace gr::lmlvamp::simulation {

// The DSP of sinr_probe_cf, whose header describes the settings.
class SinrMeter
{
public:
    struct Settings {
        double sample_rate;
        std::optional<std::pair<double, double>> wanted;
        std::optional<int> delay;
        int averaging;
    };

    explicit SinrMeter(const Settings& settings);

    // Takes samples up to the end of the current reading, and returns how many it took.
    size_t push(const gr_complex* truth, const gr_complex* estimate, size_t count);
    // The SINR in dB, once, when a reading is complete.
    std::optional<float> take_reading();
    int delay() const { return d_delay; }

private:
    struct Sums {
        double truth = 0, estimate = 0, cross_re = 0, cross_im = 0;
        void add(std::complex<double> truth, std::complex<double> estimate);
    };

    void plan_band(double low, double high, double sample_rate);
    void add_frame();

    const size_t d_averaging;
    size_t d_counted = 0;
    Sums d_sums;

    std::vector<gr_complex> d_delay_line; // of the truth
    size_t d_delay = 0, d_delay_at = 0, d_to_skip = 0;
    std::optional<DelayFinder> d_finder;

    // The rest serves only a wanted band.
    std::unique_ptr<gr::fft::fft_complex_fwd> d_truth_fft, d_estimate_fft;
    std::vector<float> d_window;
    std::vector<size_t> d_bins;
    std::vector<gr_complex> d_truth, d_estimate;
    size_t d_filled = 0;
};

} // namespace gr::lmlvamp::simulation
