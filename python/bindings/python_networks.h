// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"
#include <gnuradio/lmlvamp/model.h>

// A model whose f1 and f0 a Python object runs, once for each batch: see OnnxRuntimeEngine.
gr::lmlvamp::model python_model(const gr::lmlvamp::model_contract& contract, py::object engine);
