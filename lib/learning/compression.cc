// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/compression.h"

#include "dsp/array_ops.h"
#include <cmath>

namespace gr::lmlvamp::kernel {

Compression::Compression(const FrontEnd& front_end, View input, Split low, Split high, int size)
{
    constexpr float probe = 0.01f;
    const ArrayOps& ops = array_ops();
    const FrontEnd amplifier = front_end.amplifier();
    ops.scale(input, 1 + probe, INFINITY, high, size);
    amplifier.apply(input, low, size);
    amplifier.apply(high, high, size);
    gain = ops.dot(low, low, size) / (ops.dot(input, input, size) + 1e-30f);
    for (int at = 0; at < size && amplifier.saturates(); at += widest_vector) {
        double product = 1;
        for (int i = at; i < at + widest_vector; ++i) {
            const auto power = [i](View x) {
                return x.re[i] * x.re[i] + x.im[i] * x.im[i] + 1e-30f;
            };
            const float ratio = power(low) / power(input);
            const float steepness = (power(high) / power(low) - 1) / (probe * (2 + probe));
            product *= ratio * ratio * (steepness * steepness + output_noise_share) /
                       (1 + output_noise_share);
        }
        log_volume += std::log(product + 1e-300) / 2;
    }
    log_volume /= size;
}

float gap_share(View x, int size)
{
    const float faint = 0.1f * array_ops().dot(x, x, size) / size;
    int count = 0;
    for (int i = 0; i < size; ++i)
        count += x.re[i] * x.re[i] + x.im[i] * x.im[i] < faint;
    return 1.0f * count / size;
}

} // namespace gr::lmlvamp::kernel
