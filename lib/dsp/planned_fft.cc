// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/planned_fft.h"

#include <fftw3.h>
#include <stdexcept>
#include <string>

namespace gr::lmlvamp::kernel {
namespace {

// The program around us plans too, and no lock of ours would hold it back.
[[gnu::constructor]] void share_the_planner() { fftwf_make_planner_thread_safe(); }

fftwf_complex* as_fftw(volk::vector<Sample>& x)
{
    return reinterpret_cast<fftwf_complex*>(x.data());
}

} // namespace

// A measured plan would delay every start, since nothing is stored between runs.
PlannedFft::PlannedFft(int size)
    : d_input(size), d_output(size),
      d_plan(
          fftwf_plan_dft_1d(size, as_fftw(d_input), as_fftw(d_output), FFTW_FORWARD, FFTW_ESTIMATE))
{
    if (!d_plan)
        throw std::runtime_error("FFTW has no transform of size " + std::to_string(size));
}

PlannedFft::~PlannedFft() { fftwf_destroy_plan(d_plan); }

void PlannedFft::execute() { fftwf_execute(d_plan); }

} // namespace gr::lmlvamp::kernel
