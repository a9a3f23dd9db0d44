// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/sinr_meter.h"
#include "simulation/limits.h"

#include <algorithm>
#include <gnuradio/fft/window.h>

namespace gr::lmlvamp::simulation {
namespace {

constexpr double reading_limit = 1e12;
constexpr size_t longest_frame = 1 << 16;
// Sidelobes of -106 dB keep a strong neighbour out of the band. The main lobe is +-5 bins wide.
constexpr double kaiser_beta = 14;
// Under so narrow a window, less overlap would leave some samples nearly uncounted.
constexpr size_t hops_per_frame = 4;
constexpr size_t fewest_bins = 4;

} // namespace

void SinrMeter::Sums::add(std::complex<double> x, std::complex<double> y)
{
    truth += x.real() * x.real() + x.imag() * x.imag();
    estimate += y.real() * y.real() + y.imag() * y.imag();
    cross_re += x.real() * y.real() + x.imag() * y.imag();
    cross_im += x.real() * y.imag() - x.imag() * y.real();
}

SinrMeter::SinrMeter(const Settings& settings) : d_averaging(settings.averaging)
{
    require_range("sample_rate", settings.sample_rate, 1e-6, 1e12);
    require_range("delay", settings.delay.value_or(0), 0, 1 << 24);
    require_range("averaging", settings.averaging, 256, 1 << 30);
    d_delay = settings.delay.value_or(0);
    d_delay_line.resize(settings.delay.value_or(DelayFinder::longest) + 1);
    d_to_skip = settings.delay.value_or(DelayFinder::span);
    if (!settings.delay)
        d_finder.emplace();
    if (settings.wanted)
        plan_band(settings.wanted->first, settings.wanted->second, settings.sample_rate);
}

void SinrMeter::plan_band(double low, double high, double sample_rate)
{
    require_range("the wanted band's low edge", low, -sample_rate / 2, sample_rate / 2);
    require_range("the wanted band's high edge", high, -sample_rate / 2, sample_rate / 2);
    if (low >= high)
        throw std::invalid_argument("the wanted band's low edge must be below its high edge");

    int size = 32;
    while (size_t(size) < longest_frame && size_t(size) * 16 <= d_averaging)
        size *= 2;
    for (int bin = -size / 2; bin < size / 2; ++bin) {
        const double centre = bin * sample_rate / size;
        if (centre >= low && centre < high)
            d_bins.push_back((bin + size) % size);
    }
    if (d_bins.size() < fewest_bins) {
        throw std::invalid_argument(std::string("the wanted band is too narrow to measure: ") +
                                    (size_t(size) < longest_frame ? "raise the averaging length"
                                                                  : "decimate both inputs first"));
    }
    d_window = gr::fft::window::kaiser(size, kaiser_beta);
    d_truth_fft = std::make_unique<gr::fft::fft_complex_fwd>(size);
    d_estimate_fft = std::make_unique<gr::fft::fft_complex_fwd>(size);
    d_truth.resize(size);
    d_estimate.resize(size);
}

void SinrMeter::add_frame()
{
    const size_t size = d_window.size(), hop = size / hops_per_frame;
    for (auto [samples, fft] : {std::pair{d_truth.data(), d_truth_fft.get()},
                                std::pair{d_estimate.data(), d_estimate_fft.get()}}) {
        std::transform(samples, samples + size, d_window.begin(), fft->get_inbuf(),
                       std::multiplies<>());
        fft->execute();
        std::copy(samples + hop, samples + size, samples);
    }
    for (const auto bin : d_bins)
        d_sums.add(d_truth_fft->get_outbuf()[bin], d_estimate_fft->get_outbuf()[bin]);
    d_filled -= hop;
}

size_t SinrMeter::push(const gr_complex* truth, const gr_complex* estimate, size_t count)
{
    count = std::min(count, d_to_skip + d_averaging - d_counted);
    for (size_t i = 0; i < count; ++i) {
        const size_t length = d_delay_line.size();
        d_delay_at = d_delay_at + 1 < length ? d_delay_at + 1 : 0;
        d_delay_line[d_delay_at] = truth[i];
        const gr_complex aligned =
            d_delay_line[d_delay_at + (d_delay_at < d_delay ? length : 0) - d_delay];
        if (d_finder && d_finder->push(truth[i], estimate[i]))
            d_delay = d_finder->delay();
        if (i < d_to_skip)
            continue;
        if (d_bins.empty()) {
            d_sums.add(aligned, estimate[i]);
        } else {
            d_truth[d_filled] = aligned;
            d_estimate[d_filled] = estimate[i];
            if (++d_filled == d_window.size())
                add_frame();
        }
    }
    const size_t skipped = std::min(count, d_to_skip);
    d_to_skip -= skipped;
    d_counted += count - skipped;
    return count;
}

std::optional<float> SinrMeter::take_reading()
{
    if (d_counted < d_averaging)
        return {};
    const double cross = d_sums.cross_re * d_sums.cross_re + d_sums.cross_im * d_sums.cross_im;
    const double rho_squared = cross / (d_sums.truth * d_sums.estimate);
    d_sums = {};
    d_counted = 0;
    const double sinr =
        std::isfinite(rho_squared) ? rho_squared / std::max(1 - rho_squared, 1e-30) : 0;
    return float(10 * std::log10(std::clamp(sinr, 1 / reading_limit, reading_limit)));
}

} // namespace gr::lmlvamp::simulation
