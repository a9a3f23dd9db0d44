// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/gain_meter.h"

#include "advising/gaps.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr double resolution = 1e-11; // of the mean: a lower floor is the rounding of floats
constexpr double clear_ghost = 10;   // over the floor: a bin that shows how much distortion remains
constexpr double fallen = 1.25;      // by less, it is a signal, which chance has moved
// Bins that also hold a signal seem to keep theirs, so a low quantile is taken.
constexpr double typical = 0.3;
// Guesses for hidden samples err most in the bins that hold signals, where that cannot be seen. The
// error grows with the share of such bins, and with the hidden samples per known one. It is
// taken to cost at most half of the gain in dB.
constexpr double unseen_error = 8, most_hidden = 0.88;
constexpr double nearly_db = 3; // the best channel extends over neighbours that gain about as much

double db(double ratio) { return 10 * std::log10(std::max(ratio, 1.0)); }

} // namespace

// Frequencies are in bins from the centre.
class GainMeter::Estimate
{
public:
    Estimate(const std::vector<Bin>& bins, const Conditions& conditions)
        : d_bins(bins), d_size(static_cast<int>(bins.size())), d_reach(std::max(d_size / 256, 1)),
          d_conditions(conditions)
    {
        Floats restored, scratch;
        for (const Bin& bin : bins)
            restored.push_back(bin.yy);
        const auto gaps = floor_in_gaps(restored, restored);
        d_full = !gaps;
        d_floor = std::max<double>(gaps ? *gaps : floor_of(restored, scratch),
                                   resolution * mean_of(restored) + 1e-30);
        const Sums all = sums(-0.5 * d_size, 0.5 * d_size);
        d_compression = std::min(all.before / all.after, 1.0);
        d_scale = all.common / all.after;
        d_power = all.after;

        std::vector<double> remains;
        for (const Bin& bin : bins) {
            d_signal_share += (bin.yy > clear_ghost * d_floor) / static_cast<double>(d_size);
            if (bin.xx > clear_ghost * d_floor && bin.xx > fallen * bin.yy)
                remains.push_back(std::max(bin.yy - d_floor, 0.0) / (bin.xx - d_floor));
        }
        std::sort(remains.begin(), remains.end());
        // An inverse alone leaves nothing, and what stays in those bins is a signal.
        if (!remains.empty() && !conditions.exact)
            d_remaining = remains[remains.size() * typical];

        // Guesses change the samples in any case, and so does a curve in a full band. They are
        // believed only as far as some channel is seen to get quieter.
        if (!conditions.exact || d_full) {
            d_most_db = 0;
            for (int k = first(); k <= last(); k += d_reach)
                d_most_db = std::max(d_most_db, db(fall(channel(k))));
        }
    }

    bool is_full() const { return d_full; }
    double gain_db(double low, double high) const { return gain_db(sums(low, high)); }

    // Under a strong signal, a mere drift of the level would pass for a gain. So a channel counts
    // only if its power falls.
    ChannelGain best_channel() const
    {
        ChannelGain best{-0.5 * d_size, 0.5 * d_size, gain_db(-0.5 * d_size, 0.5 * d_size)};
        std::optional<int> at;
        // Real samples have two equal halves, and the margin keeps to the upper one.
        for (int k = last(); k >= first(); k -= d_reach) {
            const Sums each = channel(k);
            if (fall(each) > fallen && gain_db(each) > best.gain_db + 0.01)
                best.gain_db = gain_db(each), at = k;
        }
        if (!at)
            return best;
        const auto edge = [&](int step) {
            int k = *at;
            while (k + step >= first() && k + step <= last() &&
                   gain_db(channel(k + step)) >
                       std::max(best.gain_db - nearly_db, best.gain_db / 2))
                k += step;
            return k + step + std::copysign(0.5, step);
        };
        return {edge(-d_reach), edge(d_reach), best.gain_db};
    }

    // An image is a copy of what lies at the opposite frequency, and no overload's ghost is.
    bool is_image_only() const
    {
        bool seen = false;
        for (int k = 0; k < d_size; ++k) {
            const Bin& bin = d_bins[k];
            const double removed =
                bin.xx - 2 * std::real(bin.xy * std::conj(d_scale)) + std::norm(d_scale) * bin.yy;
            const double mirrored = std::norm(bin.xm - d_scale * bin.ym) / (at(-k).yy + 1e-30);
            if (removed < (fallen - 1) * d_floor)
                continue;
            if (mirrored < removed / 2)
                return false;
            seen = true;
        }
        return seen;
    }

private:
    struct Sums {
        double before = 0, after = 1e-30, varying = 0, noise = 1e-30;
        std::complex<double> common;
    };

    const Bin& at(int k) const { return d_bins[(k + d_size) % d_size]; }
    int first() const { return -last(); }
    int last() const { return d_size / 2 - d_reach - 1; }
    Sums channel(int k) const { return sums(k - d_reach - 0.5, k + d_reach + 0.5); }

    Sums sums(double low, double high) const
    {
        Sums sums;
        for (int k = std::lround(low); k <= std::lround(high); ++k) {
            const double share = std::min(high, k + 0.5) - std::max(low, k - 0.5);
            const Bin& bin = at(k);
            sums.before += share * bin.xx;
            sums.after += share * bin.yy;
            sums.common += share * bin.xy;
            sums.noise += share * d_floor;
            // The window spreads a constant over three bins.
            sums.varying += share * (bin.xx - (std::abs(k) <= 1 ? std::norm(bin.x) : 0));
        }
        return sums;
    }

    // With the input and the output at equal power.
    double fall(const Sums& sums) const
    {
        return sums.before / (d_compression * std::max(sums.after, sums.noise) + 1e-30);
    }

    // A band beside the strong signal that only grows louder has got that signal's skirts back.
    bool has_risen(const Sums& sums) const
    {
        const double kept = 1 - d_conditions.hidden_share;
        return d_conditions.only_rails && 2 * sums.after < d_power &&
               sums.before < kept * kept * sums.after;
    }

    double gain_db(const Sums& sums) const
    {
        const auto& [before, after, varying, noise, common] = sums;
        // A constant is no distortion, whatever becomes of it.
        const double removed = std::min(before - std::norm(common) / after, varying);
        if (!(removed > 0) || has_risen(sums))
            return 0;
        // Saturation turns a weak signal down too, which is the same as turning the distortion up.
        // It falls as far as the whole does, or somewhat further.
        const double compression =
            std::clamp(std::norm(common) / (after * after), d_compression / 2, d_compression);
        const double distortion = d_conditions.duty * removed / compression;
        const double hidden = std::min(d_conditions.hidden_share, most_hidden);
        const double unseen = std::min(unseen_error * d_signal_share * hidden / (1 - hidden),
                                       std::sqrt(1 + distortion / noise) - 1);
        const double left = noise + std::max(d_remaining * distortion, unseen * noise);
        return std::min(db((noise + distortion) / left), d_most_db);
    }

    const std::vector<Bin>& d_bins;
    const int d_size, d_reach; // a channel reaches this far to either side
    const Conditions d_conditions;
    bool d_full = false;
    double d_power = 0, d_floor = 0, d_signal_share = 0, d_remaining = 0, d_most_db = INFINITY;
    // The whole input over the whole output, in power and in amplitude.
    double d_compression = 1;
    std::complex<double> d_scale;
};

void GainMeter::observe(View plain, View restored, double weight)
{
    const auto blend = [=](auto& mean, auto newest) { mean += weight * (newest - mean); };
    const int n = static_cast<int>(d_bins.size());
    for (int k = 0; k < n; ++k) {
        const int opposite = k ? n - k : 0;
        const std::complex<double> x(plain.re[k], plain.im[k]), y(restored.re[k], restored.im[k]),
            m(restored.re[opposite], restored.im[opposite]);
        Bin& bin = d_bins[k];
        blend(bin.x, x);
        blend(bin.xx, std::norm(x));
        blend(bin.yy, std::norm(y));
        blend(bin.xy, x * std::conj(y));
        blend(bin.xm, x * m);
        blend(bin.ym, y * m);
    }
}

GainMeter::Reading GainMeter::read(const Conditions& conditions, const settings& settings) const
{
    const Estimate estimate(d_bins, conditions);
    const double rate = settings.sample_rate, spacing = rate / d_bins.size();
    const band kept = settings.wanted.value_or(band{-rate / 2, rate / 2, {}});
    const auto [low, high, gain_db] = estimate.best_channel();
    return {estimate.gain_db(kept.low_hz / spacing, kept.high_hz / spacing),
            {low * spacing, high * spacing, gain_db},
            estimate.is_full(),
            estimate.is_image_only()};
}

} // namespace gr::lmlvamp::kernel
