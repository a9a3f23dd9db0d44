// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

namespace gr::lmlvamp::kernel {

// Half-overlapped frames under a sine window, or the paper's back-to-back rectangular ones.
struct Framing {
    int size = frame_size;
    bool overlap = true;

    int hop() const { return overlap ? size / 2 : size; }
    float window(int i) const;
};

// A Hann window of unit energy.
Floats hann(int size);

// The short-time Fourier transform of one frame at a time. White noise keeps its variance.
class Stft
{
public:
    // One hop of a frame: scale * (samples - mean). The mean may be empty.
    struct Part {
        View samples, mean = {};
        float scale = 1;
    };

    explicit Stft(const Framing& framing);

    // Without overlap, the frame is `newer` alone.
    void analyse(const Part& older, const Part& newer, Split spectrum);
    // Completes `older` by overlap-add, at `older_scale`, and starts `newer` from `base`, which may
    // be empty. It may overwrite the spectrum, which is first multiplied by any `gain`.
    void synthesise(Split spectrum, Split older, float older_scale, Split newer, View base = {},
                    const float* gain = nullptr);

    // For a stream's frames: as those two, through a filter with this response in each bin.
    // The first adds its spectrum to `base`, which may be empty.
    void analyse_through(View response, View older, View newer, View base, Split spectrum) const
    {
        d_frame_ops.analyse_through(older, newer, d_analysis.data(), response, base, spectrum);
    }
    void synthesise_through(View response, View spectrum, Split older, Split newer) const
    {
        d_frame_ops.synthesise_through(spectrum, response, d_synthesis.data(), older, newer);
    }

private:
    bool is_stream() const { return d_framing.overlap && d_framing.size == frame_size; }

    const ArrayOps& d_ops = array_ops();
    const FrameOps& d_frame_ops = frame_ops();
    const Framing d_framing;
    Floats d_analysis, d_synthesis;
    Fft d_fft;
};

} // namespace gr::lmlvamp::kernel
