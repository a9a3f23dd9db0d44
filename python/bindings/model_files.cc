// SPDX-License-Identifier: GPL-3.0-or-later
// Python and the core library check a model file with the same code.
#include "bindings.h"
#include "loading/native_file.h"
#include "loading/onnx/file.h"
#include "vamp/networks.h"

namespace {

using namespace gr::lmlvamp::kernel;

const Binder model_files_binder([](py::module& m) {
    m.def("refuse_external_data", &refuse_external_data);
    m.def("has_native_graphs", &has_native_graphs);
    m.def("load_natively", &load_natively);
});

} // namespace
