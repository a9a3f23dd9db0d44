// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "loading/onnx/file.h"

namespace gr::lmlvamp::kernel {

// A hash of all that one f1 or f0 computes: its operations, attributes, constants and wiring, and
// the names and shapes of its weights. It leaves out the weights' values, the number of hidden
// units, and the names and order of the nodes. It tells edits apart, and is not cryptographic.
using Fingerprint = uint64_t;

// The names in `graph` begin with `prefix`. One constant may hold the number of hidden units, and
// others may equal it by chance, so each reading gives a fingerprint.
// A graph that is broken, or too wide for the native engine, has none.
std::vector<Fingerprint> fingerprints(const OnnxGraph& graph, std::string_view prefix);

} // namespace gr::lmlvamp::kernel
