// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/gain_meter.h"

#include "dsp/spectra.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr double clear_ghost = 10; // over the floor: a bin that shows how much distortion remains
constexpr float fallen = 1.25f;    // by less, it is a signal, which chance has moved
// Bins that also hold a signal seem to keep theirs, so a low quantile is taken.
constexpr double typical = 0.3;
// Guesses for hidden samples err most in the bins that hold signals, where that cannot be seen. The
// error grows with the share of such bins, and with the hidden samples per known one. It is
// taken to cost at most half of the gain in dB.
constexpr double unseen_error = 8, most_hidden = 0.8;

} // namespace

void GainMeter::observe(View plain, View restored, float weight)
{
    const Split cross = d_cross;
    for (int k = 0; k < d_cross.size(); ++k) {
        cross.re[k] +=
            weight * (plain.re[k] * restored.re[k] + plain.im[k] * restored.im[k] - cross.re[k]);
        cross.im[k] +=
            weight * (plain.im[k] * restored.re[k] - plain.re[k] * restored.im[k] - cross.im[k]);
    }
}

double GainMeter::gain_db(const Floats& plain, const Floats& restored, double duty,
                          double hidden_share, bool exact, const settings& settings) const
{
    const int n = d_cross.size();
    const View cross = d_cross;
    Floats scratch;
    const double floor = floor_of(restored, scratch) + 1e-30;

    std::vector<double> remains;
    for (int k = 0; k < n; ++k) {
        if (plain[k] > clear_ghost * floor && plain[k] > fallen * restored[k])
            remains.push_back(std::max(restored[k] - floor, 0.0) / (plain[k] - floor));
    }
    std::sort(remains.begin(), remains.end());
    // An inverse alone leaves nothing, and what stays in those bins is a signal.
    const double remaining = remains.empty() || exact ? 0 : remains[remains.size() * typical];

    const double scale = n / settings.sample_rate;
    const double low = settings.wanted ? settings.wanted->low_hz * scale : -0.5 * n;
    const double high = settings.wanted ? settings.wanted->high_hz * scale : 0.5 * n;
    double before = 0, after = 1e-30, noise = 0;
    std::complex<double> common;
    for (int bin = std::lround(low); bin <= std::lround(high); ++bin) {
        const double share = std::min(high, bin + 0.5) - std::max(low, bin - 0.5);
        const int k = (bin + n) % n;
        before += share * plain[k];
        after += share * restored[k];
        common += share * std::complex<double>(cross.re[k], cross.im[k]);
        noise += share * floor;
    }
    // Saturation turns a weak signal down too, which is the same as turning the distortion up.
    const double removed = std::max(before - std::norm(common) / after, 0.0);
    // It falls as far as the whole does, or somewhat further.
    const double whole = std::min((mean_of(plain) + 1e-30) / (mean_of(restored) + 1e-30), 1.0);
    const double compression = std::clamp(std::norm(common) / (after * after), whole / 2, whole);
    const double distortion = duty * removed / compression;
    const double signals = std::count_if(restored.begin(), restored.end(),
                                         [=](float bin) { return bin > clear_ghost * floor; });
    const double hidden = std::min(hidden_share, most_hidden);
    const double unseen = std::min(unseen_error * signals / n * hidden / (1 - hidden),
                                   std::sqrt(1 + distortion / noise) - 1);
    const double left = noise + std::max(remaining * distortion, unseen * noise);
    return std::max(10 * std::log10((noise + distortion) / left), 0.0);
}

} // namespace gr::lmlvamp::kernel
