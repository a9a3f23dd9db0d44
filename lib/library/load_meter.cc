// SPDX-License-Identifier: GPL-3.0-or-later
#include "library/load_meter.h"

#include "vamp/layers.h"
#include <cmath>
#include <spdlog/fmt/fmt.h>
#include <thread>

namespace gr::lmlvamp::kernel {
namespace {

constexpr double memory_seconds = 1;  // buffers absorb a stall that is much shorter
constexpr long fewest_samples = 8192; // fewer would mostly time the filling of the pipeline
constexpr double headroom = 1.2;      // as in `lmlvamp bench`

// About what each setting gains, by docs/speed.md.
constexpr double native_gain = 3, gain_per_thread = 0.8, fast_gain = 3;
constexpr int long_model = 16; // iterations, from which `fast` gains that much

// In two digits, rounded down.
std::string rate_text(double rate)
{
    const double step = std::pow(10, std::floor(std::log10(rate)) - 1);
    rate = std::floor(rate / step) * step;
    return rate < 1e6 ? fmt::format("{:g} kS/s", rate / 1e3) : fmt::format("{:g} MS/s", rate / 1e6);
}

} // namespace

LoadMeter::LoadMeter(const std::vector<model>& models, int threads) : d_threads(threads)
{
    for (const auto& model : models) {
        d_iterations = std::max(d_iterations, model->contract.iterations);
        d_could_be_native |= model->batch_samples() && runs_natively(model->contract);
    }
    // More than two threads have not been timed on the solve.
    const int useful = models[0]->contract.solve.empty() ? d_iterations + 1 : 2;
    d_most_threads = std::min<int>(std::thread::hardware_concurrency(), useful);
}

void LoadMeter::add(int samples, double seconds, double sample_rate)
{
    const double kept = std::exp(-std::max(seconds, samples / sample_rate) / memory_seconds);
    d_samples = kept * d_samples + samples;
    d_seconds = kept * d_seconds + seconds;
    d_counted += samples;
}

std::optional<double> LoadMeter::load(double sample_rate) const
{
    if (d_counted < fewest_samples)
        return {};
    return d_seconds / d_samples * sample_rate;
}

std::string LoadMeter::advice(double load, double sample_rate) const
{
    return remedy(headroom * load) + "lower the sample rate to " +
           rate_text(sample_rate / load / headroom);
}

// A setting that would be this many times as fast, and that costs the least in quality.
std::string LoadMeter::remedy(double needed) const
{
    if (d_could_be_native && needed <= native_gain)
        return "use the native engine, or ";
    const double threads = std::ceil(d_threads * needed / gain_per_thread);
    if (threads <= d_most_threads)
        return fmt::format("use {} threads, or ", threads);
    if (d_iterations >= long_model && needed <= fast_gain)
        return "use the fast model, or ";
    return "";
}

} // namespace gr::lmlvamp::kernel
