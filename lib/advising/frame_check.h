// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include <array>

namespace gr::lmlvamp::kernel {

// Tells the paper's frames from a stream that was cut into frames. The end of a periodic frame
// leads on to its own start, and that of a piece of a stream to the next one's.
class FrameCheck
{
public:
    void observe(View frame, int size)
    {
        const auto at = [&](int i) { return Sample(frame.re[i], frame.im[i]); };
        const float weight = 1.0f / std::min(++d_frames, memory);
        // Each frame counts alike, so that no glitch outweighs the rest.
        float power = 1e-30f;
        for (int k = 0; k < lags; ++k)
            power +=
                (std::norm(at(k)) + std::norm(at(size - 1 - k)) + std::norm(d_end[k])) / (3 * lags);
        for (int k = 0; k < lags; ++k) {
            const auto blend = [&](Sample& mean, Sample later, Sample earlier) {
                mean += weight * (later * std::conj(earlier) / power - mean);
            };
            blend(d_own[k], at(0), at(size - 1 - k));
            blend(d_next[k], at(0), d_end[k]);
        }
        for (int k = 0; k < lags; ++k)
            d_end[k] = at(size - 1 - k);
    }

    bool is_a_stream() const
    {
        float follows = 0, differs = 0;
        for (int k = 0; k < lags; ++k)
            follows += std::norm(d_next[k]), differs += std::norm(d_next[k] - d_own[k]);
        // Chance gives each of the lags one part in the count of the frames.
        return follows > 8.0f * lags / std::min(d_frames + 1, memory) && 4 * differs > follows;
    }

private:
    static constexpr int lags = 4;
    static constexpr long memory = 256; // frames

    std::array<Sample, lags> d_end{}, d_own{}, d_next{};
    long d_frames = 0;
};

} // namespace gr::lmlvamp::kernel
