// SPDX-License-Identifier: GPL-3.0-or-later
#include "library/radio_facts.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int hackrf_lna_db = 40, hackrf_lna_step = 8, hackrf_vga_db = 62, hackrf_vga_step = 2;
constexpr double widest_range_db = 200; // a wider one is not in dB

// An Airspy's stages are an R820T's registers. What each value adds to the one below, in dB, was
// measured for librtlsdr.
constexpr double r820t_rises_db[3][15] = {
    {0.9, 1.3, 4.0, 3.8, 1.3, 3.1, 2.2, 2.6, 3.1, 2.6, 1.4, 1.9, 0.5, 3.5, 1.3},
    {0.5, 1.0, 1.0, 1.9, 0.9, 1.0, 2.5, 1.7, 1.0, 0.8, 1.6, 1.3, 0.6, 0.3, -0.8},
    {2.6, 2.6, 3.0, 4.2, 3.5, 2.4, 1.3, 1.4, 3.2, 3.6, 3.4, 3.5, 3.7, 3.5, 3.6}};
// The LNA, mixer and VGA of libairspy's "linearity" settings, which suit an overload best.
constexpr int airspy_settings[][3] = {
    {0, 0, 4},   {0, 0, 5},    {0, 1, 6},    {0, 1, 7},   {0, 1, 8},   {0, 1, 9},
    {0, 2, 10},  {1, 2, 10},   {3, 0, 10},   {5, 0, 10},  {6, 1, 10},  {8, 0, 10},
    {9, 0, 10},  {8, 5, 10},   {9, 6, 10},   {9, 6, 11},  {10, 7, 11}, {12, 8, 11},
    {13, 9, 11}, {14, 11, 11}, {14, 12, 12}, {14, 12, 13}};

bool has(std::string name, const char* part)
{
    for (char& letter : name)
        letter = std::toupper(static_cast<unsigned char>(letter));
    return name.find(part) != name.npos;
}

void plan_hackrf(GainPlan& plan)
{
    plan.names = {"LNA", "VGA"};
    for (int total = 0; total <= hackrf_lna_db + hackrf_vga_db; total += hackrf_vga_step) {
        const int half = std::lround(total / 2.0 / hackrf_lna_step) * hackrf_lna_step;
        const double lna = std::min(half, hackrf_lna_db);
        plan.steps[total] = {lna, total - lna};
    }
}

// The lowest setting counts as 0 dB.
void plan_airspy(GainPlan& plan)
{
    const auto total_db = [](const int* values) {
        double total = 0;
        for (const auto& rises : r820t_rises_db)
            total = std::accumulate(rises, rises + *values++, total);
        return total;
    };
    plan.names = {"LNA", "MIX", "VGA"};
    plan.is_in_db = false;
    for (const auto& values : airspy_settings) {
        const double tenths = std::round(10 * (total_db(values) - total_db(airspy_settings[0])));
        plan.steps[tenths / 10].assign(values, values + 3);
    }
}

// An SDRplay's IFGR is a reduction in dB. Its RFGR counts states of the LNA, and is left alone.
void plan_reduction(const GainStage& stage, GainPlan& plan)
{
    plan.names = {stage.name};
    plan.is_in_db = false;
    for (double value = stage.least; value <= stage.most; ++value)
        plan.steps[stage.most - value] = {value};
}

void fill_in_order(const std::vector<GainStage>& stages, GainPlan& plan)
{
    std::vector<double> shares;
    for (const auto& stage : stages)
        plan.names.push_back(stage.name), shares.push_back(stage.least);
    for (size_t i = 0; i < stages.size(); ++i) {
        const double span = stages[i].most - stages[i].least, finest = stages[i].step;
        const double step = finest > 0 ? finest * std::ceil(1 / finest) : 1;
        for (int n = 0; span <= widest_range_db && n * step <= span; ++n) {
            shares[i] = stages[i].least + n * step;
            plan.steps[std::accumulate(shares.begin(), shares.end(), 0.0)] = shares;
        }
    }
    if (plan.steps.size() < 2)
        plan.steps.clear();
}

} // namespace

GainPlan::GainPlan(const std::string& driver, const std::string& hardware,
                   const std::vector<GainStage>& stages, const GainStage& overall)
{
    if (driver == "HackRF") {
        plan_hackrf(*this);
        return;
    }
    if (driver == "Airspy") {
        plan_airspy(*this);
        return;
    }
    for (const double gain : true_gains_db(hardware, "TUNER"))
        names = {"TUNER"}, steps[gain] = {gain};
    if (!steps.empty())
        return;

    std::vector<GainStage> steered;
    for (const GainStage& stage : stages) {
        if (stage.name == "IFGR" && stage.most - stage.least <= widest_range_db) {
            plan_reduction(stage, *this);
            return;
        }
        // Any other reduction that counts up has steps of unknown size.
        if ((has(stage.name, "GR") || has(stage.name, "ATT")) && stage.most > 0)
            return;
        const bool is_switch = stage.step >= stage.most - stage.least;
        if (!has(stage.name, "AMP") && !is_switch)
            steered.push_back(stage);
    }
    // With nothing to keep clear of, the driver knows best how to share out the gain.
    fill_in_order(steered.size() == stages.size() ? std::vector{overall} : steered, *this);
}

std::vector<double> GainPlan::gains_db() const
{
    std::vector<double> gains;
    for (const auto& step : steps)
        gains.push_back(step.first);
    return gains;
}

double GainPlan::nearest_db(double gain_db) const
{
    return std::min_element(steps.begin(), steps.end(),
                            [=](const auto& a, const auto& b) {
                                return std::abs(a.first - gain_db) < std::abs(b.first - gain_db);
                            })
        ->first;
}

double GainPlan::nearest_db(const std::vector<double>& values) const
{
    if (is_in_db)
        return nearest_db(std::accumulate(values.begin(), values.end(), 0.0));
    const auto distance = [&](const auto& step) {
        return std::inner_product(values.begin(), values.end(), step.second.begin(), 0.0,
                                  std::plus(), [](double a, double b) { return std::abs(a - b); });
    };
    return std::min_element(steps.begin(), steps.end(),
                            [&](const auto& a, const auto& b) { return distance(a) < distance(b); })
        ->first;
}

std::vector<double> r820t_gains_db()
{
    return {0.0,  0.9,  1.4,  2.7,  3.7,  7.7,  8.7,  12.5, 14.4, 15.7,
            16.6, 19.7, 20.7, 22.9, 25.4, 28.0, 29.7, 32.8, 33.8, 36.4,
            37.2, 38.6, 40.2, 42.1, 43.4, 43.9, 44.5, 48.0, 49.6};
}

std::vector<double> true_gains_db(const std::string& key, const std::string& stage)
{
    std::vector<double> gains;
    if (key == "HackRF" && (stage == "LNA" || stage == "VGA")) {
        const bool is_lna = stage == "LNA";
        for (int gain = 0; gain <= (is_lna ? hackrf_lna_db : hackrf_vga_db);
             gain += is_lna ? hackrf_lna_step : hackrf_vga_step)
            gains.push_back(gain);
    } else if ((key == "R820T" || key == "R828D") && stage == "TUNER") {
        // The driver drops the fraction, which puts the second gain within a dB out of reach.
        for (const double gain : r820t_gains_db()) {
            if (gains.empty() || std::floor(gain) > gains.back())
                gains.push_back(gain);
        }
    }
    return gains;
}

// Drivers shift wider samples into 16 bits, and give that as the full scale. The Airspy, the
// LimeSDR and the AD936x radios all have 12.
std::optional<int> converter_bits(double full_scale)
{
    if (!(full_scale >= 2 && full_scale <= 0x1p31))
        return {};
    return std::min<int>(std::lround(std::log2(full_scale)) + 1, 12);
}

// One USB transfer is being filled, and one may wait. The rest is for the tuner and the driver.
double gain_delay(double sample_rate)
{
    constexpr double transfer = 131072, other_seconds = 0.2;
    return 2 * transfer / sample_rate + other_seconds;
}

} // namespace gr::lmlvamp::kernel
