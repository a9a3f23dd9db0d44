// SPDX-License-Identifier: GPL-3.0-or-later
#include "loading/contract.h"

#include <nlohmann/json.hpp>
#include <stdexcept>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int newest_version = 3, most_iterations = 64;

void require(bool holds, const std::string& key)
{
    if (!holds)
        throw std::invalid_argument("its contract has an invalid " + key);
}

} // namespace

model_contract contract_of(const OnnxFile& file)
{
    const auto entry = file.metadata.find("lmlvamp");
    if (entry == file.metadata.end())
        throw std::invalid_argument(
            "it has no lmlvamp contract; it is damaged, or is another kind of model");
    auto fields = nlohmann::json::parse(entry->second, nullptr, false);
    if (!fields.is_object() || !fields["version"].is_number_integer())
        throw std::invalid_argument("its contract is damaged");
    if (const auto version = fields["version"].get<int64_t>();
        version < 1 || version > newest_version)
        throw std::invalid_argument("it is format version " + std::to_string(version) +
                                    ", and this release reads 1 to " +
                                    std::to_string(newest_version));

    const auto text = [&](const char* key) {
        require(fields[key].is_string(), key);
        return fields[key].get<std::string>();
    };
    const auto flag = [&](const char* key) {
        require(fields[key].is_boolean(), key);
        return fields[key].get<bool>();
    };
    const auto iterations =
        fields["iterations"].is_number_integer() ? fields["iterations"].get<int64_t>() : 0;
    require(iterations >= 1 && iterations <= most_iterations, "iterations");
    const model_contract c{text("architecture"),
                           text("front_end"),
                           text("interferer"),
                           static_cast<int>(iterations),
                           flag("senses"),
                           fields.contains("tracks") && flag("tracks"),
                           fields.contains("solve") ? text("solve") : ""};
    require(c.front_end == "tanh" || c.front_end == "clip", "front_end");
    require(c.interferer == "known" || c.interferer == "unknown" || c.interferer == "any",
            "interferer");
    require(c.senses || !c.tracks, "tracks");
    require(c.solve.empty() || c.solve == "fast" || c.solve == "best", "solve");
    return c;
}

} // namespace gr::lmlvamp::kernel
