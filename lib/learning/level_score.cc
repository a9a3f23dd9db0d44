// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/level_score.h"

#include <cmath>
#include <gnuradio/math.h>
#include <numeric>

namespace gr::lmlvamp::kernel::level {
namespace {

constexpr int cell_count = frame_size / cell_size;

float mean(const Cells& cells) { return std::reduce(cells.begin(), cells.end()) / cell_count; }

} // namespace

Scorer::Scorer()
    : d_forward(frame_size), d_backward(frame_size), d_window(frame_size),
      d_amplitudes(Snapshot::size)
{
    for (int n = 0; n < frame_size; ++n) {
        // Hann, scaled so that its squares sum to 1.
        const float w =
            std::pow(std::sin(GR_M_PI * (n + 0.5) / frame_size), 2) / std::sqrt(0.375 * frame_size);
        d_window[n] = w;
        d_weights[n / cell_size] += w * w / 2;
        d_weights[(n / cell_size) ^ 1] += w * w / 2;
    }
}

void Scorer::load(const Snapshot& snapshot)
{
    d_snapshot = &snapshot;
    d_passes = 0;
    for (int frame = 0; frame < Snapshot::frames; ++frame)
        level::amplitudes(snapshot[frame], &d_amplitudes[frame * frame_size]);
}

Cells Scorer::spectrum(int frame, Inverse inverse, float& log_jacobian)
{
    log_jacobian = invert((*d_snapshot)[frame], &d_amplitudes[frame * frame_size], d_window.data(),
                          inverse, d_forward.get_inbuf());
    d_forward.execute();
    Cells cells = cell_powers(d_forward.get_outbuf());
    // A floor 90 dB down keeps rounding error and empty cells from counting.
    const float floor = mean(cells) * 1e-9f + 1e-30f;
    for (float& cell : cells)
        cell += floor;
    return cells;
}

float Scorer::whitened_surprise(int frame, const Cells& cells)
{
    // Smoothed further, so that the whitening filter is short.
    Cells smooth;
    const gr_complex* in = d_forward.get_outbuf();
    gr_complex* out = d_backward.get_inbuf();
    for (int cell = 0; cell < cell_count; ++cell) {
        smooth[cell] =
            cells[cell] +
            (cells[(cell + cell_count - 1) % cell_count] + cells[(cell + 1) % cell_count]) / 2;
        const float gain = 1 / std::sqrt(smooth[cell]);
        for (int bin = 0; bin < cell_size; ++bin)
            *out++ = gain * *in++;
    }
    d_backward.execute();
    const Cells local = logs(polar_powers((*d_snapshot)[frame], &d_amplitudes[frame * frame_size],
                                          d_backward.get_outbuf()));
    return std::inner_product(local.begin(), local.end(), d_weights.begin(), mean(logs(smooth)));
}

float Scorer::surprise(float level, float knee, bool uneven)
{
    d_passes += uneven ? 2 : 1;
    float sum = 0, log_jacobian;
    for (int frame = 0; frame < Snapshot::frames; ++frame) {
        const Cells cells = spectrum(frame, {level, knee, true}, log_jacobian);
        sum += (uneven ? whitened_surprise(frame, cells) : mean(logs(cells))) - log_jacobian;
    }
    return sum / Snapshot::frames + 2 * std::log(level);
}

float Scorer::flatness(float level, float knee)
{
    ++d_passes;
    float sum = 0, log_jacobian;
    for (int frame = 0; frame < Snapshot::frames; ++frame) {
        const Cells cells = spectrum(frame, {level, knee, false}, log_jacobian);
        sum += mean(logs(cells)) - std::log(mean(cells));
    }
    return sum / Snapshot::frames;
}

} // namespace gr::lmlvamp::kernel::level
