// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include "dsp/spectra.h"
#include <optional>

namespace gr::lmlvamp::kernel {

// The floor of a spectrum in the gaps that the strong signals of a `mean` one leave, or nothing if
// they leave none. Over the whole band, a wide signal would pass for the floor.
inline std::optional<float> floor_in_gaps(const Floats& spectrum, const Floats& mean)
{
    constexpr size_t narrowest_gap = 50; // as one part in this many of the band
    const float top = strong_bin * mean_of(mean);
    Floats gaps, scratch;
    for (size_t k = 0; k < mean.size(); ++k) {
        if (mean[k] < top)
            gaps.push_back(spectrum[k]);
    }
    if (gaps.size() * narrowest_gap < mean.size())
        return {};
    return floor_of(gaps, scratch);
}

} // namespace gr::lmlvamp::kernel
