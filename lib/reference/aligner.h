// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"
#include "reference/alignment.h"
#include <gnuradio/lmlvamp/api.h>
#include <memory>

namespace gr::lmlvamp::kernel {

// Turns a known interferer's transmitted waveform into the interferer at the front end's input.
// Finds a delay within 960 samples, a short channel, and a frequency offset within 1e-3 cycles per
// sample, and follows their drift.
class LMLVAMP_API Aligner
{
public:
    static constexpr int lookahead = 1024;

    // Allocates and plans here only.
    explicit Aligner(int max_count);
    ~Aligner();

    void reset();

    // Takes the newest `count` finite samples of both streams, a multiple of 16, and writes the
    // interferer for the samples `lookahead` earlier: the reference bit for bit when exact, and
    // zeros when searching.
    Alignment process(const float* y_re, const float* y_im, const float* ref_re,
                      const float* ref_im, int count, const FrontEnd& front_end, float* out_re,
                      float* out_im);

    // For status, and zero unless tracking.
    float delay() const;            // samples by which the interferer lags the reference
    float frequency_offset() const; // cycles per sample
    float gain_db() const;

private:
    struct Impl;
    std::unique_ptr<Impl> d_impl;
};

} // namespace gr::lmlvamp::kernel
