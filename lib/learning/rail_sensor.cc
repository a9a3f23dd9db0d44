// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/rail_sensor.h"

#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::kernel::level {
namespace {

constexpr int memory = 131072 / frame_size; // frames
constexpr float sign_of(int side) { return side % 2 ? 1 : -1; }

} // namespace

void RailSensor::reset()
{
    start_afresh();
    d_found = d_extreme = {};
    d_front_end = {};
}

void RailSensor::start_afresh()
{
    for (auto& tail : d_tails)
        tail.clear();
    d_peak_power = 0;
    d_frames = 0;
}

void RailSensor::observe(const Frame& frame, const Extent& extent)
{
    ++d_frames;
    // A louder signal may be clipped where the one that filled the histograms was not.
    if (extent.peak_power > 1.2f * d_peak_power) {
        for (auto& tail : d_tails) {
            if (tail.full())
                tail.clear();
        }
    }
    d_peak_power = std::max(d_peak_power, extent.peak_power);
    for (int side = 0; side < 4; ++side)
        d_tails[side].observe((side < 2 ? frame.re : frame.im).data(), sign_of(side),
                              extent.extremes[side]);
}

void RailSensor::decide()
{
    std::array<std::optional<Pile>, 4> piles;
    bool moved = false, news = false;
    for (int side = 0; side < 4; ++side) {
        Tail& tail = d_tails[side];
        if (!tail.take_news())
            continue;
        news = true;
        auto& pile = piles[side] = tail.pile();
        // A limited envelope also crowds I and Q at their ends, but never reaches the corners.
        if (pile && std::sqrt(d_peak_power) < 1.05f * pile->level)
            pile.reset();
        if (const float rail = d_found[side]; rail > 0)
            moved |= pile ? std::abs(pile->level / rail - 1) > 0.01f : tail.exceeds(1.04f * rail);
    }
    // One gain sets all four, so the rails that are not being hit have moved too.
    if (moved)
        d_found = d_extreme = {};
    for (int side = 0; side < 4; ++side) {
        float& rail = d_found[side];
        if (const auto& pile = piles[side]) {
            rail = rail == 0 || pile->sharp ? pile->level : rail + (pile->level - rail) / 8;
            d_noisy = !pile->sharp;
        }
        if (d_front_end.saturates() && !moved)
            d_extreme[side] = std::max(d_extreme[side], d_tails[side].extreme());
        else
            d_extreme[side] = d_tails[side].extreme();
    }
    if (news)
        publish();
    if (d_frames >= memory)
        start_afresh();
}

void RailSensor::publish()
{
    d_front_end = {};
    const float largest = *std::max_element(d_found.begin(), d_found.end());
    if (largest == 0)
        return;
    FrontEnd::Rails rails;
    for (int side = 0; side < 4; ++side) {
        float rail = d_found[side];
        if (rail == 0) {
            // The other channel's like rail is the best guess, since codes run from -n to n - 1.
            rail = d_found[side ^ 2] > 0   ? d_found[side ^ 2]
                   : d_found[side ^ 1] > 0 ? d_found[side ^ 1]
                                           : largest;
            // A side that has come close, or gone further, shows where its own rail is.
            if (d_extreme[side] > (d_noisy ? 1.04f : 0.98f) * rail)
                rail = d_extreme[side];
        }
        rails[side] = sign_of(side) * rail;
    }
    d_front_end = FrontEnd::clip(rails);
}

} // namespace gr::lmlvamp::kernel::level
