// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "solve/predictor.h"
#include "solve/window.h"

namespace gr::lmlvamp::kernel {

// Finds the samples that the background predicts from neither side. The background is each bin's
// median over time, so that it holds no pulse, whether that is wide or narrow.
class ImpulseFinder
{
public:
    // Samples. What lasts longer is a signal.
    static constexpr int longest = 1024;

    explicit ImpulseFinder(int size);

    void restart() { d_screen = {}; }
    // A quick look at a block, by the last background. It reads a predictor's length before it.
    bool suspects(View block, bool real);
    // Where `find` reads a window, indexed as that is.
    Split samples() { return d_samples.at(Window::margin); }
    // Learns the background from the `trusted` samples, if that does better than the last one.
    // False if there are too few.
    bool learn(Range trusted);
    // Sets `lost` to 1 under each impulse, and returns the factor by which they raise the floor.
    float find(Range whole, bool real, float* lost);
    const Predictor& background() const { return d_background; }

private:
    static constexpr int segment = 256;

    Autocorrelation median_correlation(Range trusted);
    float usual_error(const Predictor& predictor, Range trusted);
    void measure_errors(Range whole);

    const int d_size;
    Fft d_fft{segment};
    const Floats d_window;
    SplitArray d_samples, d_reversed, d_errors;
    Floats d_forward, d_backward; // powers of the errors; the second is in reverse
    Floats d_spectra, d_scratch;
    float d_floor_rise = 1, d_least_error = 0;
    Predictor d_background, d_screen;
    int d_screened = 0; // blocks since the background was learned
};

} // namespace gr::lmlvamp::kernel
