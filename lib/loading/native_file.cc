// SPDX-License-Identifier: GPL-3.0-or-later
#include "loading/native_file.h"

#include "loading/contract.h"
#include "loading/onnx/native_graphs.h"
#include "vamp/layers.h"
#include <stdexcept>

namespace gr::lmlvamp::kernel {

model load_natively(std::string_view bytes)
{
    const OnnxFile file = parse_onnx(bytes);
    const model_contract contract = contract_of(file);
    const auto foreign = first_foreign_part(file, contract);
    std::string detail;
    try {
        const model made = native_model(contract, file.weights());
        if (!foreign)
            return made;
    } catch (const std::invalid_argument& error) {
        if (!foreign || !runs_natively(contract))
            throw;
        detail = std::string(", and ") + error.what();
    }
    throw std::invalid_argument("the native engine does not compute " + *foreign + detail +
                                "; use the onnxruntime engine");
}

bool has_native_graphs(std::string_view bytes)
{
    const OnnxFile file = parse_onnx(bytes);
    return !first_foreign_part(file, contract_of(file));
}

} // namespace gr::lmlvamp::kernel
