// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/transform.h"

#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr Split none{nullptr, nullptr};

Split known(Hop& hop) { return hop.scene.known ? hop.mean() : none; }

// The sensed level may move from one hop to the next.
float rescale(const Hop& from, const Hop& to) { return from.front_end.level / to.front_end.level; }

} // namespace

Transform::Transform(const Framing& framing)
    : d_framing(framing), d_z0(framing.size), d_mu(framing.size), d_fft(framing.size)
{
    // White noise keeps its variance in the spectrum.
    const float scale = 1 / std::sqrt(static_cast<float>(framing.hop()));
    for (int i = 0; i < framing.size; ++i) {
        d_analysis.push_back(framing.window(i) * scale);
        d_synthesis.push_back(framing.window(i) / scale / framing.size);
    }
}

Split Transform::forward(Hop& before, Hop& hop, bool of_mean, Split out)
{
    const auto take = [&](Hop& part, int offset) {
        d_ops.window(of_mean ? part.mean() : part.v(), of_mean ? none : known(part),
                     &d_analysis[offset], of_mean && !part.scene.known ? 0 : rescale(part, hop),
                     out + offset, part.size);
    };
    if (d_framing.overlap)
        take(before, 0);
    take(hop, d_framing.size - hop.size);
    d_fft.forward(out, out);
    return out;
}

Split Transform::analyse(Hop& before, Hop& hop) { return forward(before, hop, false, d_z0); }

Split Transform::analyse_mean(Hop& before, Hop& hop) { return forward(before, hop, true, d_mu); }

void Transform::add_mean(Hop& hop, int offset, float gain)
{
    const Split mean = hop.mean(), z1 = hop.z1();
    for (int i = 0; i < hop.size; ++i) {
        const float share =
            gain * d_analysis[offset + i] * d_synthesis[offset + i] * d_framing.size;
        z1.re[i] += share * mean.re[i];
        z1.im[i] += share * mean.im[i];
    }
}

void Transform::synthesise(const float* gain, float mean_gain, Hop& before, Hop& hop)
{
    const Split x = d_z0;
    d_ops.filter(x, gain, d_framing.size);
    d_fft.inverse(x, x);
    const int n = hop.size, last = d_framing.size - n;
    // Each hop starts from its whole mean, or from none; other gains are a correction to that.
    const float base = mean_gain != 0;
    if (d_framing.overlap) {
        d_ops.overlap_add(x, &d_synthesis[0], rescale(hop, before), before.z1(), before.z1(), n);
        if (mean_gain != base && before.scene.known)
            add_mean(before, 0, mean_gain - base);
    }
    d_ops.overlap_add(x + last, &d_synthesis[last], 1, base ? known(hop) : none, hop.z1(), n);
    if (mean_gain != base && hop.scene.known)
        add_mean(hop, last, mean_gain - base);
}

} // namespace gr::lmlvamp::kernel
