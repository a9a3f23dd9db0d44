// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/predictor.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solve/predictor.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

// The window has unit energy, and zeros up to the next whole vector.
void write_hann(float* window, int size)
{
    for (int i = 0; i < padded(size); i += lanes) {
        const V place = hn::Iota(d, i + 0.5f) * all(1.0f / size);
        const V sine = phasor(hn::Min(place, all(1)) * all(M_PI)).im;
        store(window + i, one_if(place < all(1)) * sine * sine * all(1 / std::sqrt(0.375f * size)));
    }
}

void sum_lags(View x, const float* window, int size, Split room, Autocorrelation* out)
{
    constexpr int together = 6; // their sums fill the registers
    for (int i = 0; i < size; i += lanes)
        store(room, i, load(window + i) * load(x, i));
    zero(room + size, most_lags);
    for (int first = 0; first <= out->order; first += together) {
        C sums[together];
        for (C& each : sums)
            each = {all(0), all(0)};
        for (int i = 0; i < size; i += lanes) {
            const C early = conj(load(room, i));
            HWY_UNROLL(6)
            for (int k = 0; k < together; ++k)
                sums[k] = multiply_add(load(room, i + first + k), early, sums[k]);
        }
        for (int k = 0; k < together; ++k)
            out->lags[first + k] = {sum(sums[k].re), sum(sums[k].im)};
    }
}

Sample sum_weighted(View x, const float* window, int size)
{
    C total{all(0), all(0)};
    for (int i = 0; i < size; i += lanes)
        total = total + load(window + i) * load(x, i);
    return {sum(total.re), sum(total.im)};
}

void filter_by(const Predictor* predictor, View x, Split out, int size)
{
    for (int i = 0; i < size; i += lanes) {
        C sums[4] = {load(x, i), {all(0), all(0)}, {all(0), all(0)}, {all(0), all(0)}};
        for (int k = 0; k <= predictor->order; k += 4) {
            HWY_UNROLL(4)
            for (int j = !k; j < 4; ++j)
                sums[j] = multiply_add(all(predictor->taps[k + j]), load(x, i - k - j), sums[j]);
        }
        store(out, i, (sums[0] + sums[1]) + (sums[2] + sums[3]));
    }
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {
namespace {

HWY_EXPORT(write_hann);
HWY_EXPORT(sum_lags);
HWY_EXPORT(sum_weighted);
HWY_EXPORT(filter_by);

// Of the rate. Each line of the spectrum is widened by this much, so that a carrier may move.
constexpr double line_width = 0.0002;

const auto lag_window = [] {
    std::array<double, most_lags> window;
    for (int k = 0; k < most_lags; ++k)
        window[k] = std::exp(-0.5 * std::pow(2 * M_PI * line_width * k, 2));
    return window;
}();

} // namespace

void Correlator::prepare(int size)
{
    if (size != d_size)
        HWY_DYNAMIC_DISPATCH(write_hann)(d_window.data(), d_size = size);
}

Sample Correlator::mean(View x, int size)
{
    prepare(size);
    const float whole = 0.5f * size / std::sqrt(0.375f * size);
    return size ? HWY_DYNAMIC_DISPATCH(sum_weighted)(x, d_window.data(), padded(size)) / whole : 0;
}

Autocorrelation Correlator::operator()(View x, int size, int order)
{
    prepare(size);
    Autocorrelation found{order};
    HWY_DYNAMIC_DISPATCH(sum_lags)(x, d_window.data(), padded(size), d_room, &found);
    for (int k = 0; k <= order; ++k)
        found.lags[k] *= lag_window[k];
    return found;
}

// Levinson's recursion, which meets every lower order on its way.
Predictor::Predictor(const Autocorrelation& signal, double white, double slack)
{
    struct Step {
        std::array<std::complex<double>, most_lags> a;
        double error;
    } steps[std::size(lag_counts)]{};
    Step now{{1}, signal.power() * (1 + white) + 1e-30};
    int reached = 0;
    bool is_stable = true;
    for (int m = 1; m <= signal.order; ++m) {
        std::complex<double> miss;
        for (int k = 0; k < m; ++k)
            miss += now.a[k] * signal.lags[m - k];
        const auto reflection = -miss / now.error;
        const double kept = 1 - (reflection * std::conj(reflection)).real();
        is_stable &= kept > 0;
        for (int low = 0, high = m; is_stable && low <= high; ++low, --high) {
            const auto first = now.a[low], second = now.a[high];
            now.a[low] = first + reflection * std::conj(second);
            now.a[high] = second + reflection * std::conj(first);
        }
        now.error *= is_stable ? kept : 1;
        if (m + 1 == lag_counts[reached])
            steps[reached++] = now;
    }
    int chosen = 0;
    while (chosen + 1 < reached && !(steps[chosen].error < slack * now.error))
        ++chosen;
    const Step& taken = reached ? steps[chosen] : now;
    const auto& a = taken.a;
    order = reached ? lag_counts[chosen] - 1 : signal.order;
    error = taken.error;
    for (int lag = 0; lag <= order; ++lag) {
        std::complex<double> total;
        for (int k = 0; k + lag <= order; ++k)
            total += a[k + lag] * std::conj(a[k]);
        taps[lag] = a[lag];
        precision_re[lag] = total.real();
        precision_im[lag] = total.imag();
    }
}

void Predictor::residual(View x, Split out, int size) const
{
    HWY_DYNAMIC_DISPATCH(filter_by)(this, x, out, size);
}

} // namespace gr::lmlvamp::kernel
#endif
