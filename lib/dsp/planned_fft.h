// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

struct fftwf_plan_s;

namespace gr::lmlvamp::kernel {

// FFTW's unscaled forward transform, of any size. Making one takes a global lock.
class PlannedFft
{
public:
    explicit PlannedFft(int size);
    PlannedFft(const PlannedFft&) = delete;
    PlannedFft& operator=(const PlannedFft&) = delete;
    ~PlannedFft();

    Sample* input() { return d_input.data(); }
    const Sample* output() const { return d_output.data(); }
    void execute();

private:
    volk::vector<Sample> d_input, d_output;
    fftwf_plan_s* d_plan;
};

} // namespace gr::lmlvamp::kernel
