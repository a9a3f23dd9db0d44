// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/spectrum_tracker.h"

#include "learning/spectra.h"

namespace gr::lmlvamp::kernel {
namespace {

constexpr int hops_per_glance = 32; // between looks for a change
// A transmitter is new if bins this far above the familiar hold this share of the power.
constexpr float unfamiliar = 16, new_share = 0.1f;
constexpr int wander = 3;                        // bins by which a familiar signal may swing
constexpr float fading = 0.8f;                   // of the familiar, per snapshot
constexpr float loud = 0.5f, quietening = 0.99f; // of the loudest glance, and that per glance
// A bin that differs by more than this between snapshots has changed; else they are averaged.
constexpr float changed = 4, averaging = 0.25f;
constexpr float forgetting = 0.1f; // per snapshot, so that a pause does not erase a transmitter
constexpr float above_floor = 2;   // as in training

} // namespace

void SpectrumTracker::reset()
{
    forget();
    std::fill(d_familiar.begin(), d_familiar.end(), 0.0f);
    d_hops = 0;
    d_loudest = 0;
}

void SpectrumTracker::add(const Floats& found)
{
    for (int k = 0; k < frame_size; ++k) {
        float& kept = d_average[k];
        if (!d_spectrum || found[k] > changed * kept)
            kept = found[k];
        else if (changed * found[k] < kept)
            kept = std::max(found[k], forgetting * kept);
        else
            kept += averaging * (found[k] - kept);
    }
    publish();
}

void SpectrumTracker::rescale(float gain)
{
    for (int k = 0; k < frame_size; ++k) {
        d_average[k] *= gain * gain;
        d_familiar[k] *= gain * gain;
    }
    d_loudest *= gain * gain;
    if (d_spectrum)
        publish();
}

void SpectrumTracker::publish()
{
    auto spectrum = std::make_shared<Spectrum>();
    spectrum->floor = floor_of(d_average, d_scratch);
    for (int k = 0; k < frame_size; ++k) {
        spectrum->signals[k] = std::max(d_average[k] - above_floor * spectrum->floor, 0.0f);
        spectrum->power += spectrum->signals[k] / frame_size;
    }
    d_spectrum = std::move(spectrum);
}

void SpectrumTracker::know(const Floats& received)
{
    for (int k = 0; k < frame_size; ++k)
        d_familiar[k] = std::max(highest_near(received, k, wander), fading * d_familiar[k]);
}

bool SpectrumTracker::is_news(View raw)
{
    const int place = d_hops++ % hops_per_glance;
    if (place == 0)
        copy(raw, d_last_hop, hop_size);
    if (place != 1)
        return false;
    d_loudest = std::max(d_ops.dot(raw, raw, hop_size), quietening * d_loudest);
    d_stft.analyse({d_last_hop}, {raw}, d_bins);
    d_ops.flatness_db(d_bins, d_scratch.data(), frame_size);
    float total = 0, news = 0;
    for (int k = 0; k < frame_size; ++k) {
        total += d_scratch[k];
        news += std::max(d_scratch[k] - unfamiliar * d_familiar[k], 0.0f);
    }
    return news > new_share * total;
}

bool SpectrumTracker::is_loud(View raw) const
{
    return d_ops.dot(raw, raw, hop_size) > loud * d_loudest;
}

} // namespace gr::lmlvamp::kernel
