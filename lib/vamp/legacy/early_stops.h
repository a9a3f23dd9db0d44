// SPDX-License-Identifier: GPL-3.0-or-later
// Where a `tracking` model stops iterating. Each answers false for any other model.
#pragma once

#include "vamp/networks.h"
#include <utility>

namespace gr::lmlvamp::kernel::legacy {

// A hop that hides nothing needs only the curve's inverse. Writes v if so.
inline bool finish_by_inverse(Hop& hop)
{
    if (!hop.networks->contract.tracks || !hop.scene.sensed || hop.saturation.needs_guess)
        return false;
    hop.front_end.reconcile({hop.y, hop.side}, hop.y, 0, hop.v, hop.size);
    return true;
}

// The tracked spectrum tells the noise, and steps that are far under it gain nothing.
inline bool has_converged(Hop& hop, int t)
{
    constexpr int fewest_iterations = 4;
    // Of the noise's power. Ten times as much cost a pager 2 dB, and this costs it 0.1.
    constexpr float negligible_step = 0.02f;
    // The test costs a tenth of an iteration, which a short model would not win back.
    if (!hop.tracked || hop.networks->contract.iterations < 2 * fewest_iterations ||
        t + 2 < fewest_iterations)
        return false;
    std::swap(hop.estimate, hop.step);
    hop.front_end.reconcile({hop.y, hop.side}, hop.v, 1, hop.estimate, hop.size);
    if (t + 1 < fewest_iterations)
        return false;
    const ArrayOps& ops = array_ops();
    ops.add(hop.estimate, -1, hop.step, hop.step, hop.size);
    return ops.dot(hop.step, hop.step, hop.size) < negligible_step * hop.scene.noise * hop.size;
}

} // namespace gr::lmlvamp::kernel::legacy
