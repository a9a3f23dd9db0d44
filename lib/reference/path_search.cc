// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/path_search.h"

#include <volk/volk.h>

namespace gr::lmlvamp::kernel::reference {
namespace {

constexpr int size = 2 * longest_window;
constexpr int margin = (size - longest_window) / 2;
constexpr double least_coherence = 0.05;
static_assert(max_delay <= margin);

} // namespace

PathSearch::PathSearch() : d_fft(size), d_received(size), d_sent(size) {}

void PathSearch::transform(const History& history, Window window, int offset, Sample* spectrum)
{
    Sample* in = d_fft.input();
    const View x = history.at(window.start);
    std::fill_n(in, size, Sample());
    for (int i = 0; i < window.count; ++i)
        in[offset + i] = {x.re[i], x.im[i]};
    d_fft.execute();
    std::copy_n(d_fft.output(), size, spectrum);
}

std::optional<Path> PathSearch::find(const Streams& streams, Time now)
{
    const Window window{now - longest_window, longest_window};
    transform(streams.received, window, margin, d_received.data());
    transform(streams.sent, {window.start - margin, window.count + margin}, 0, d_sent.data());

    Path path;
    double best = 0;
    for (const int bins : {0, 1, -1, 2, -2, 3, -3, 4, -4}) {
        // The forward transform of the conjugate cross-spectrum is the conjugate correlation.
        Sample* in = d_fft.input();
        const int shift = bins & (size - 1);
        volk_32fc_x2_multiply_conjugate_32fc(in, d_sent.data(), d_received.data() + shift,
                                             size - shift);
        volk_32fc_x2_multiply_conjugate_32fc(in + size - shift, d_sent.data() + size - shift,
                                             d_received.data(), shift);
        d_fft.execute();
        for (int delay = -max_delay; delay <= max_delay; ++delay) {
            const Sample c = d_fft.output()[delay & (size - 1)];
            const double peak = double(c.real()) * c.real() + double(c.imag()) * c.imag();
            if (peak > best) {
                best = peak;
                path.delay = delay;
                path.frequency = two_pi * bins / size;
            }
        }
    }

    const Window known = path.newest(now, longest_window);
    const Split mu = d_mu.at();
    path.epoch = now;
    path.predict(streams.sent, known, mu);
    const Match found = match(streams.received.at(known.start), mu, known.count);
    if (known.count < 2 * tick || !(found.coherence() > least_coherence))
        return std::nullopt;
    path.gain = std::abs(found.cross) / found.second;
    path.phase = std::arg(found.cross);
    return path;
}

} // namespace gr::lmlvamp::kernel::reference
