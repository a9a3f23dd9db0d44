// SPDX-License-Identifier: GPL-3.0-or-later
// The plain arithmetic between the solve and its networks.
#pragma once

#include "solve/banded.h"
#include "solve/networks.h"
#include "solve/window.h"

namespace gr::lmlvamp::kernel {

// Writes a gate over the span that is 1 around each unknown, and falls to 0 away from them. Returns
// its mean.
LMLVAMP_API float write_gate(const Unknowns& unknowns, Range span, float* gate);
// As in SolveNetworks::State.
LMLVAMP_API float inward_share(const Unknowns& solved);

// Whether I and Q are both in doubt for so long that nothing ties their level down.
bool has_blind_stretch(const Unknowns& unknowns);

// Writes f1's inputs. An unknown's variance is `variance` over its pivot. The last beliefs are kept
// if there are any, as `count` says.
LMLVAMP_API void describe(const Unknowns& solved, float variance, Beliefs& beliefs);
// Adds f1's outputs to the system. `precision` is what all of a value's neighbours give it.
void impose(const Beliefs& beliefs, float precision, Unknowns& unknowns);

} // namespace gr::lmlvamp::kernel
