// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include <array>
#include <gnuradio/lmlvamp/api.h>

// Linear prediction: the all-pole model of the antenna's signal.
namespace gr::lmlvamp::kernel {

// The solve's order is one less than one of these counts. A predictor that only filters may also
// have an order of 3 or 7.
constexpr int lag_counts[] = {16, 24, 48}, usual_lags = 24, most_lags = 48;

struct Autocorrelation {
    int order = 0;
    std::array<std::complex<double>, most_lags> lags{};

    double power() const { return lags[0].real(); }
};

// Takes the autocorrelation under a Hann window.
class LMLVAMP_API Correlator
{
public:
    explicit Correlator(int longest)
        : d_window(padded(longest)), d_room(padded(longest) + most_lags)
    {
    }

    // It reads whole vectors.
    Autocorrelation operator()(View x, int size, int order);
    Sample mean(View x, int size);

private:
    void prepare(int size);

    Floats d_window;
    SplitArray d_room;
    int d_size = 0; // of the window
};

// The filter that leaves only what a signal's past does not predict.
struct LMLVAMP_API Predictor {
    Predictor() = default;
    // `white` is the noise that is added to the model, as a share of its power. The order is the
    // lowest that leaves less than `slack` times the error of the highest.
    Predictor(const Autocorrelation& signal, double white, double slack = 0);

    // The harmonic mean of the spectrum, which is near the noise floor.
    double floor() const { return error / precision_re[0]; }
    // Filters whole vectors. It reads `order` samples before `x`.
    void residual(View x, Split out, int size) const;

    int order = 0;
    double error = 0;
    std::array<Sample, most_lags> taps{};
    // The taps' own autocorrelation: the inverse of the spectrum, as a filter. Zeros follow it.
    std::array<float, most_lags> precision_re{}, precision_im{};
};

} // namespace gr::lmlvamp::kernel
