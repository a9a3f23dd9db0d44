// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/stft.h"

#include <cmath>

namespace gr::lmlvamp::kernel {

float Framing::window(int i) const { return overlap ? std::sin(M_PI * (i + 0.5) / size) : 1; }

Floats hann(int size)
{
    Floats window(size);
    for (int i = 0; i < size; ++i)
        window[i] = std::pow(std::sin(M_PI * i / size), 2) / std::sqrt(0.375 * size);
    return window;
}

Stft::Stft(const Framing& framing) : d_framing(framing), d_fft(framing.size)
{
    const float scale = 1 / std::sqrt(static_cast<float>(framing.hop()));
    for (int i = 0; i < framing.size; ++i) {
        d_analysis.push_back(framing.window(i) * scale);
        d_synthesis.push_back(framing.window(i) / scale / framing.size);
    }
}

void Stft::analyse(const Part& older, const Part& newer, Split spectrum)
{
    if (is_stream() && !older.mean.re && !newer.mean.re) {
        return d_frame_ops.analyse(older.samples, older.scale, newer.samples, newer.scale,
                                   d_analysis.data(), spectrum);
    }
    const int n = d_framing.hop(), last = d_framing.size - n;
    if (d_framing.overlap)
        d_ops.window(older.samples, older.mean, &d_analysis[0], older.scale, spectrum, n);
    d_ops.window(newer.samples, newer.mean, &d_analysis[last], newer.scale, spectrum + last, n);
    d_fft.forward(spectrum, spectrum);
}

void Stft::synthesise(Split spectrum, Split older, float older_scale, Split newer, View base,
                      const float* gain)
{
    if (is_stream()) {
        d_frame_ops.synthesise(spectrum, gain, d_synthesis.data(), older, older_scale, newer);
        if (base.re)
            d_ops.add(newer, 1, base, newer, hop_size);
        return;
    }
    if (gain)
        d_ops.multiply(spectrum, gain, d_framing.size);
    const int n = d_framing.hop(), last = d_framing.size - n;
    d_fft.inverse(spectrum, spectrum);
    if (d_framing.overlap)
        d_ops.overlap_add(spectrum, &d_synthesis[0], older_scale, older, older, n);
    d_ops.overlap_add(spectrum + last, &d_synthesis[last], 1, base, newer, n);
}

} // namespace gr::lmlvamp::kernel
