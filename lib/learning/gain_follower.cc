// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/gain_follower.h"

#include <cmath>
#include <utility>

namespace gr::lmlvamp::kernel {
namespace {

constexpr float least_step = 1.12f; // in power: 0.5 dB
constexpr float sure_step = 1.15f;
constexpr float limit_noise = 0.025f; // how far noise after the limiter moves a peak
constexpr float proof_db = 0.7f;      // several times what chance gives three frames
constexpr float proof_share = 0.5f;
constexpr float hidden_swing = 0.4f;
constexpr float averaging = 0.125f;

} // namespace

bool GainFollower::Loudness::differs_from(const Loudness& other) const
{
    const auto exceeds = [](const Loudness& a, const Loudness& b) {
        return a.peak > least_step * b.peak && a.mean > least_step * b.mean;
    };
    return exceeds(*this, other) || exceeds(other, *this);
}

bool GainFollower::is_beyond(float peak, const FrontEnd& front_end) const
{
    // Noise after the limiter passes the limit too, but no further than it has.
    return d_steady.peak > 0 && peak > sure_step * d_steady.peak &&
           peak > sure_step * front_end.limit() * front_end.limit();
}

std::optional<float> GainFollower::observe(View raw, const FrontEnd& front_end)
{
    const int place = d_hops++ % tick_hops;
    // Every other hop tells the loudness well enough.
    if (place % 2) {
        const Saturation seen = front_end.measure(raw, hop_size);
        d_tick.peak = std::max(d_tick.peak, seen.peak_power);
        d_tick.hidden += 2.0f * seen.hidden / (tick_hops * hop_size);
        d_tick.mean += d_ops.dot(raw, raw, hop_size);
    }
    if (d_suspects && place >= tick_hops - kept_hops)
        copy(raw, d_kept.at((place % kept_hops) * hop_size), hop_size);
    if (place + 1 < tick_hops)
        return {};
    d_hops = 0;
    return conclude(std::exchange(d_tick, {}), front_end);
}

std::optional<float> GainFollower::conclude(const Loudness& now, const FrontEnd& front_end)
{
    if (!(d_steady.mean > 0))
        d_steady = now;
    // Peaks that sit on the limit show that it has not moved, however loud a burst is.
    const bool on_limit = std::abs(std::sqrt(now.peak) / front_end.limit() - 1) < limit_noise;
    const bool differs = !on_limit && now.differs_from(d_steady);
    // The tick in which a step falls holds both gains, so the next one is tested.
    const bool whole = std::exchange(d_suspects, differs);
    if (on_limit)
        d_steady.peak = now.peak;
    if (!differs) {
        d_steady.peak += averaging * (now.peak - d_steady.peak);
        d_steady.mean += averaging * (now.mean - d_steady.mean);
        d_steady.hidden += averaging * (now.hidden - d_steady.hidden);
        d_tried = {};
    }
    if (!differs || !whole || !now.differs_from(d_tried))
        return {};

    d_tried = now;
    const float as_it_is = flatness_db(front_end), plain = flatness_db({});
    // Near the limit, a level that is too high spares the inverse its noise, and may look a little
    // better than the right one. So a step must add a fair share to what is already cleaned.
    float least = std::min(as_it_is, plain) - std::max(proof_db, proof_share * (plain - as_it_is));
    std::optional<float> step;
    // Peaks tell the gain where they pile up at the limit, and the mean does where they do not.
    for (const float ratio : {now.peak / d_steady.peak, now.mean / d_steady.mean}) {
        const FrontEnd moved = front_end.at_level(front_end.level() * std::sqrt(ratio));
        // A step hides no more than was hidden before. A carrier that is left alone when a burst
        // ends would pass for the output of a limiter.
        if (moved.measure(d_kept, kept).hidden > (d_steady.hidden + hidden_swing) * kept)
            continue;
        const float found = flatness_db(moved);
        if (found < least)
            least = found, step = std::sqrt(ratio);
    }
    // A gap between bursts says nothing of the gain, so the burst's loudness is kept.
    if (step || now.mean > d_steady.mean || as_it_is < plain - proof_db) {
        d_steady = {now.peak, now.mean, step ? d_steady.hidden : now.hidden};
        d_suspects = false;
    }
    return step;
}

float GainFollower::flatness_db(const FrontEnd& front_end)
{
    const Observed seen{d_input, d_side};
    zero(d_input, kept);
    front_end.observe(d_kept, d_input, seen, kept);
    front_end.reconcile(seen, d_input, 0, d_input, kept);
    // The offset stays in the output. Taking out a wrong one would add a line, which looks tidy.
    shift(d_input, front_end.offset() / front_end.level(), kept);
    float total = 0;
    for (int at = 0; at + hop_size < kept; at += hop_size) {
        d_stft.analyse({d_input.at(at)}, {d_input.at(at + hop_size)}, d_bins);
        total += d_ops.flatness_db(d_bins, d_power.data(), frame_size);
    }
    return total / (kept_hops - 1);
}

} // namespace gr::lmlvamp::kernel
