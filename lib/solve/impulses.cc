// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/impulses.h"

#include "dsp/array_ops.h"
#include "dsp/stft.h"
#include "solve/learned_spectrum.h"
#include <cmath>
#include <numeric>

namespace gr::lmlvamp::kernel {
namespace {

// Over the usual error, in the mean of three samples. Noise reaches the first once in 10^10
// samples. An impulse extends over all that is above the second, and a little further.
constexpr float outlier = 10, skirt = 3;
constexpr int spread = 2;
constexpr float real_outlier = 17; // real noise has a longer tail
// Samples. Pulses that lie closer are taken together, as the ups and downs of a burst must be.
constexpr int closest = 64;
// The quick look may leave this much more error, and so has a lower threshold.
constexpr float screen_slack = 1.5f;
constexpr int longest_screened = 128; // blocks
constexpr float quiet_stretch =
    0.91f; // the lower quartile of such a stretch's noise, over its mean
constexpr float clearly_better = 1.15f; // by less, a new background may only fit its own noise
constexpr int fewest_segments = 3;

float ranked(float* values, int count, int rank)
{
    std::nth_element(values, values + rank, values + count);
    return values[rank];
}

void write_powers(View x, int size, float* powers)
{
    for (int i = 0; i < size; ++i)
        powers[i] = x.re[i] * x.re[i] + x.im[i] * x.im[i];
}

// Sorts each column.
void sort_rows(float* rows, int count, int size)
{
    for (int round = 0; round < count; ++round) {
        for (int row = round % 2; row + 1 < count; row += 2) {
            for (float *a = rows + row * size, *const end = a + size; a < end; ++a) {
                const float low = std::min(*a, a[size]), high = std::max(*a, a[size]);
                *a = low, a[size] = high;
            }
        }
    }
}

// Whether `core` is 9 dB above of what lies on either side of its group.
bool is_louder(View x, Range core, Range group, Range whole)
{
    const auto power = [&](Range range) {
        const auto energy = [&](const float* part) {
            return std::inner_product(part + range.first, part + range.end, part + range.first,
                                      0.f);
        };
        return (energy(x.re) + energy(x.im)) / range.size();
    };
    return power(core) / 4 > power({std::max(group.first - closest, whole.first), group.first}) +
                                 power({group.end, std::min(group.end + closest, whole.end)});
}

// The converter's step, or less.
float finest_step(const float* x, int size)
{
    float step = INFINITY;
    for (int i = 1; i < size; ++i)
        step = x[i] == x[i - 1] ? step : std::min(step, std::abs(x[i] - x[i - 1]));
    return std::isfinite(step) ? step : 0;
}

} // namespace

ImpulseFinder::ImpulseFinder(int size)
    : d_size(size), d_window(hann(segment)), d_samples(size + 2 * Window::margin + widest_vector),
      d_reversed(d_samples), d_errors(d_samples), d_forward(d_samples.size()),
      d_backward(d_forward), d_spectra(d_forward), d_scratch(d_forward)
{
}

bool ImpulseFinder::suspects(View block, bool real)
{
    if (!d_screen.order || ++d_screened > longest_screened)
        return true;
    const int size = d_size + widest_vector;
    d_screen.residual(block, d_errors, size);
    const float* const powers = d_forward.data();
    write_powers(d_errors, size, d_forward.data());
    const float most = 3 * (real ? real_outlier : outlier) / screen_slack * d_screen.error;
    int outliers = 0;
    for (int i = 0; i < d_size; ++i)
        outliers += powers[i] + powers[i + 1] + powers[i + 2] > most;
    // A background that has become quieter shows weaker impulses.
    return outliers || (d_screen.error > 2 * d_least_error &&
                        2 * array_ops().dot(d_errors, d_errors, size) < size * d_screen.error);
}

Autocorrelation ImpulseFinder::median_correlation(Range trusted)
{
    const int count = trusted.size() / segment;
    const Split bins = d_errors;
    for (int row = 0; row < count; ++row) {
        array_ops().window(samples() + (trusted.first + row * segment), {}, d_window.data(), 1,
                           bins, segment);
        d_fft.forward(bins, bins);
        write_powers(bins, segment, &d_spectra[row * segment]);
    }
    sort_rows(d_spectra.data(), count, segment);
    // What that rank is of the mean, for noise.
    float expected = 0;
    for (int rank = 0; rank <= count / 2; ++rank)
        expected += 1.0f / (count - rank);
    for (int k = 0; k < segment; ++k) {
        float total = 0;
        for (int row = 0; row < count; ++row)
            total += d_spectra[row * segment + k];
        bins.re[k] = d_spectra[count / 2 * segment + k] / expected, bins.im[k] = 0;
        d_scratch[k] = total / count / (bins.re[k] + 1e-30f);
    }
    d_floor_rise = std::max(ranked(d_scratch.data(), segment, segment / 2), 1.0f);

    d_fft.inverse(bins, bins);
    Autocorrelation signal{usual_lags - 1};
    for (int k = 0; k <= signal.order; ++k)
        signal.lags[k] = std::complex<double>(bins.re[k], bins.im[k]) / double(segment);
    return signal;
}

// Of the quieter stretches. Each is long enough to count the keying of a steady signal as usual.
float ImpulseFinder::usual_error(const Predictor& predictor, Range trusted)
{
    const int count = (trusted.size() - usual_lags) / closest;
    predictor.residual(samples() + (trusted.first + usual_lags), d_errors, count * closest);
    for (int i = 0; i < count; ++i) {
        const View errors = d_errors.at(i * closest);
        d_scratch[i] = array_ops().dot(errors, errors, closest) / closest;
    }
    return std::max(ranked(d_scratch.data(), count, count / 4) / quiet_stretch, d_least_error);
}

bool ImpulseFinder::learn(Range trusted)
{
    if (trusted.size() < fewest_segments * segment)
        return false;
    Autocorrelation signal = median_correlation(trusted);
    // A converter that is all but silent has lone codes, and those are no impulses.
    const float step = finest_step(samples().re + trusted.first, trusted.size());
    d_least_error =
        std::max<float>(step * step / 4, LearnedSpectrum::white * signal.power()) + 1e-30f;
    const Predictor fresh(signal, LearnedSpectrum::white);
    float usual = usual_error(fresh, trusted);
    // Where pulses crowd, they get into the median too.
    if (const float old = d_screen.order ? usual_error(d_background, trusted) : INFINITY;
        old < clearly_better * usual) {
        usual = old;
    } else {
        d_background = fresh;
        for (const int order : {3, 7, 15, usual_lags - 1}) {
            signal.order = order;
            d_screen = Predictor(signal, LearnedSpectrum::white);
            if (d_screen.error < screen_slack * fresh.error)
                break;
        }
    }
    d_screen.error *= usual / d_background.error;
    d_background.error = usual;
    d_screened = 0;
    return true;
}

// Both lists start at the first sample that they can predict.
void ImpulseFinder::measure_errors(Range whole)
{
    const int size = whole.size() - usual_lags;
    const View x = samples() + whole.first;
    d_background.residual(x + usual_lags, d_errors, size);
    write_powers(d_errors, size, d_forward.data());
    // Reversed and conjugated, a signal keeps its spectrum. Exchanging I and Q conjugates it.
    const Split reversed = d_reversed;
    std::reverse_copy(x.re, x.re + whole.size(), reversed.im);
    std::reverse_copy(x.im, x.im + whole.size(), reversed.re);
    d_background.residual(reversed + usual_lags, d_errors, size);
    write_powers(d_errors, size, d_backward.data());
}

float ImpulseFinder::find(Range whole, bool real, float* lost)
{
    measure_errors(whole);
    const int start = whole.first + usual_lags, last = whole.end - usual_lags - 1;
    const float usual = d_background.error;

    // A step in a signal spoils the forward error after it, and the backward one before it.
    const auto error_at = [&](int place) {
        const float *forward = &d_forward[place - start], *backward = &d_backward[last - place];
        return std::min(forward[0] + forward[-1] + forward[-2],
                        backward[0] + backward[-1] + backward[-2]) /
               3;
    };
    const float low = skirt * usual, high = (real ? real_outlier : outlier) * usual;
    const Range seen{start + 2, last - 1};
    float energy = 0;
    for (int place = seen.first; place < seen.end; ++place) {
        if (error_at(place) <= low)
            continue;
        Range group{place, place + 1};
        for (; place < std::min(group.end + closest, seen.end); ++place)
            group.end = error_at(place) > low ? place + 1 : group.end;
        --place;
        if (group.size() > longest || group.first < seen.first + spread ||
            group.end > seen.end - spread)
            continue;
        for (int at = group.first; at < group.end; ++at) {
            if (error_at(at) <= low)
                continue;
            Range pulse{at, at + 1}, core{group.end, at};
            float peak = 0;
            for (; at <= std::min(pulse.end + 2 * spread, group.end - 1); ++at) {
                pulse.end = error_at(at) > low ? at + 1 : pulse.end;
                if (error_at(at) > high)
                    core = {std::min(core.first, at), at + 1}, peak = std::max(peak, error_at(at));
            }
            --at;
            // A carrier that swings out of the background comes slowly, and adds no power.
            const int climb = std::min(core.first - pulse.first, pulse.end - core.end);
            if (!core.size() || (peak < high * (1 + climb) * (1 + climb) &&
                                 !is_louder(samples(), core, group, whole)))
                continue;
            // A slow edge goes on under the noise.
            const int hidden = spread + 2 * climb;
            std::fill(lost + std::max(pulse.first - hidden, seen.first),
                      lost + std::min(pulse.end + hidden, seen.end), 1.0f);
            energy += std::reduce(&d_forward[pulse.first - start], &d_forward[pulse.end - start]);
        }
    }
    // The spectra also show a burst's edge, and the errors also show a pulse that is narrow.
    return std::min(d_floor_rise, 1 + energy / (usual * seen.size()));
}

} // namespace gr::lmlvamp::kernel
