// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/delay_finder.h"

#include <algorithm>

namespace gr::lmlvamp::simulation {
namespace {

constexpr float stands_out = 30; // over the median power, which noise passes once in 10^9 lags
constexpr float better = 1.001f; // or the broad peak of a narrow signal would wander

} // namespace

bool DelayFinder::push(gr_complex truth, gr_complex estimate)
{
    // The truth fills half of the span, so that every lag takes in as many samples.
    d_truth.get_inbuf()[d_filled] = d_filled < longest ? truth : 0;
    d_estimate.get_inbuf()[d_filled] = estimate;
    d_filled = (d_filled + 1) % span;
    return !d_filled && search();
}

bool DelayFinder::search()
{
    d_truth.execute();
    d_estimate.execute();
    for (int k = 0; k < span; ++k) {
        d_correlation.get_inbuf()[k] =
            d_estimate.get_outbuf()[k] * std::conj(d_truth.get_outbuf()[k]) / float(span);
    }
    d_correlation.execute();
    for (int lag = 0; lag <= longest; ++lag)
        d_powers[lag] = std::norm(d_correlation.get_outbuf()[lag] / float(longest));
    const int best = std::max_element(d_powers.begin(), d_powers.end()) - d_powers.begin();
    const float peak = d_powers[best];
    if (!(peak > better * d_powers[d_delay])) // true for NaN too
        return false;
    std::nth_element(d_powers.begin(), d_powers.begin() + longest / 2, d_powers.end());
    if (!(peak > stands_out * d_powers[longest / 2]))
        return false;
    d_delay = best;
    return true;
}

} // namespace gr::lmlvamp::simulation
