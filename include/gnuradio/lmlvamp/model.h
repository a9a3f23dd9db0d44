// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/api.h>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace gr::lmlvamp {

namespace kernel {
class Networks;
}

//! The part of a model file's contract that the blocks need.
struct model_contract {
    std::string architecture;
    std::string front_end;  //!< "tanh" or "clip"
    std::string interferer; //!< "known", "unknown" or "any"
    int iterations = 0;
    bool senses = false; //!< finds a spectrum that was not stated
    bool tracks = false; //!< takes the spectrum that the block has learned as its prior
    //! "fast" or "best": a stream is restored by the solve, with that effort, and the networks run
    //! only where they do better. Empty: the networks run wherever there is distortion.
    std::string solve = {};
};

//! The ONNX initializers by name, flattened.
using model_weights = std::map<std::string, std::vector<float>>;
using model = std::shared_ptr<kernel::Networks>;

//! Puts a model on the native engine. Throws std::invalid_argument if the weights do not fit.
LMLVAMP_API model native_model(const model_contract& contract, const model_weights& weights);

/*!
 * \brief Loads a family of models on the native engine, for recover_cc or stream_recovery.
 *
 * \param name "fast", "best", "paper", "paper-t1", "paper-t2", or the path of an exported model
 *
 * The named ones are part of the library. Throws std::invalid_argument with the cause.
 */
LMLVAMP_API std::vector<model> load_models(const std::string& name = "fast");

} // namespace gr::lmlvamp
