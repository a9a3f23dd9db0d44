// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/learned_spectrum.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solve/learned_spectrum.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

constexpr int bands = SolveNetworks::bands, band_bins = LearnedSpectrum::bins / bands;
constexpr hn::CappedTag<float, band_bins> in_band;
constexpr int band_lanes = hn::MaxLanes(in_band);

// The window has unit energy, and zeros up to the next whole vector.
void write_tukey(float* window, int size)
{
    constexpr float taper = 0.316f; // of the window, at each end
    for (int i = 0; i < padded(size); i += lanes) {
        const V place = hn::Iota(d, i + 0.5f) * all(1.0f / size);
        const V rise = clamp(hn::Min(place, all(1) - place) * all(1 / taper), 0, 1);
        const V sine = phasor(rise * all(M_PI / 2)).im;
        store(window + i, sine * sine * all(1 / std::sqrt((1 - 1.25f * taper) * size)));
    }
}

void sum_bands(View restored, const float* prior, View received, View near,
               SolveNetworks::Input* input)
{
    for (int band = 0; band < bands; ++band) {
        auto now = hn::Zero(in_band), before = now, heard = now, added = now, local = now;
        for (int k = band * band_bins; k < (band + 1) * band_bins; k += band_lanes) {
            const auto at = [k](const float* x) HWY_ATTR { return hn::LoadU(in_band, x + k); };
            const auto a = at(restored.re), b = at(restored.im);
            const auto c = at(received.re), e = at(received.im);
            now += a * a + b * b;
            before += at(prior);
            heard += c * c + e * e;
            added += (a - c) * (a - c) + (b - e) * (b - e);
            local += at(near.re) * at(near.re) + at(near.im) * at(near.im);
        }
        int row = 0;
        for (const auto each : {now, before, heard, added, local})
            input->spectra[row++][band] = hn::GetLane(hn::SumOfLanes(in_band, each));
    }
}

// `kept` scales the old prior, and `level` the floor.
void mix_bands(View restored, View received, const SolveNetworks::Output* output, float kept,
               float level, float* prior)
{
    for (int k = 0; k < LearnedSpectrum::bins; k += band_lanes) {
        const auto at = [k](const float* x) HWY_ATTR { return hn::LoadU(in_band, x + k); };
        const auto power = [&](View x)
                               HWY_ATTR { return at(x.re) * at(x.re) + at(x.im) * at(x.im); };
        const auto gain = [&](int row, float scale) HWY_ATTR {
            return hn::Set(in_band, scale * output->gains[row][k / band_bins]);
        };
        hn::StoreU(gain(0, 1) * power(restored) + gain(1, kept) * at(prior) +
                       gain(2, 1) * power(received) + gain(3, level),
                   in_band, prior + k);
    }
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "dsp/spectra.h"

namespace gr::lmlvamp::kernel {

HWY_EXPORT(write_tukey);
HWY_EXPORT(sum_bands);
HWY_EXPORT(mix_bands);

LearnedSpectrum::LearnedSpectrum(const SolveNetworks& networks, int longest)
    : d_networks(networks), d_window(padded(longest)), d_gated(d_window)
{
}

// A window that is longer than the FFT wraps around it.
void LearnedSpectrum::transform(View x, const Floats& window, Split out)
{
    zero(out, bins);
    for (int at = 0; at < d_size; at += bins)
        array_ops().overlap_add(x + at, &window[at], 1, out, out,
                                std::min(padded(d_size - at), bins));
    d_fft.forward(out, out);
}

void LearnedSpectrum::hear(View inverted, Range span, const Unknowns& doubts)
{
    if (span.size() != d_size)
        HWY_DYNAMIC_DISPATCH(write_tukey)(d_window.data(), d_size = span.size());
    transform(inverted, d_window, d_received);
    d_spread = write_gate(doubts, span, d_gated.data());
    for (int i = 0; i < padded(d_size); ++i)
        d_gated[i] *= d_window[i];
}

SolveNetworks::Output::Outlook LearnedSpectrum::update(View restored, SolveNetworks::State state,
                                                       Prior& prior)
{
    transform(restored, d_window, d_restored);
    transform(restored, d_gated, d_near);
    HWY_DYNAMIC_DISPATCH(sum_bands)(d_restored, prior.data(), d_received, d_near, &d_input);
    const auto mean = [&](int row) {
        return std::reduce(d_input.spectra[row], std::end(d_input.spectra[row])) / bins + 1e-30f;
    };
    const float level = mean(0), old_level = mean(1);
    for (int row = 0; row < 5; ++row) {
        const float scale = 1.0f * SolveNetworks::bands / bins / (row == 1 ? old_level : level);
        for (float& power : d_input.spectra[row])
            power *= scale;
    }
    d_input.state = state;
    d_input.state.spread = d_spread;
    d_networks.f0(d_input, d_output);
    HWY_DYNAMIC_DISPATCH(mix_bands)
    (d_restored, d_received, &d_output, level / old_level, level, prior.data());
    // A network that fails must not spoil the windows to come.
    if (!std::isnormal(mean_of(prior))) {
        prior.fill(level);
        return {INFINITY, INFINITY, 0, {}};
    }
    return d_output.outlook;
}

float LearnedSpectrum::occupied() const
{
    const auto is_strong = [](float power) { return power > strong_bin; };
    return 1.0f * std::count_if(d_input.spectra[0], std::end(d_input.spectra[0]), is_strong) /
           SolveNetworks::bands;
}

LearnedSpectrum::Channel LearnedSpectrum::channel(double low, double high) const
{
    constexpr int bands = SolveNetworks::bands;
    const float *const restored = d_input.spectra[0], *const received = d_input.spectra[2];
    const float gain = bands / (std::reduce(received, received + bands) + 1e-30f);
    const auto removed = [=](float before, float after) {
        return gain * before > 4 * after ? gain * before : 0;
    };
    Channel found;
    for (int band = std::floor(low * bands); low < high && band < high * bands; ++band) {
        const int at = (band + bands) % bands;
        found.restored += restored[at] / bands, found.received += received[at] / bands;
        found.ghosts += removed(received[at], restored[at]);
    }
    found.ghosts /=
        std::transform_reduce(received, received + bands, restored, 1e-30f, std::plus(), removed);
    return found;
}

Autocorrelation LearnedSpectrum::correlation(const Prior& prior, int order)
{
    const Split lags = d_restored;
    std::copy(prior.begin(), prior.end(), lags.re);
    std::fill_n(lags.im, bins, 0.0f);
    d_fft.inverse(lags, lags);
    Autocorrelation found{order};
    for (int k = 0; k <= order; ++k)
        found.lags[k] = std::complex<double>(lags.re[k], lags.im[k]) / double(bins);
    return found;
}

} // namespace gr::lmlvamp::kernel
#endif
