// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/lasting.h"
#include "loading/embedded.h"
#include "loading/native_file.h"
#include "loading/onnx/file.h"
#include "vamp/layers.h"
#include <cerrno>
#include <cstring>
#include <fstream>
#include <stdexcept>

namespace gr::lmlvamp {
namespace {

constexpr size_t most_bytes = 64 << 20;

struct Family {
    const char *name, *members[2];
};

constexpr Family families[] = {
    {"fast", {"fast-tanh", "fast-clip"}},
    {"best", {"best-tanh", "best-clip"}},
    {"paper", {"paper-unknown", "paper-known"}},
    {"paper-t1", {"paper-t1-unknown", "paper-t1-known"}},
    {"paper-t2", {"paper-t2-unknown", "paper-t2-known"}},
};

// Stops just past the limit, since a device or a pipe may have no end.
std::string read_file(const std::string& path)
{
    std::ifstream file(path, std::ios::binary);
    std::string bytes;
    for (char piece[4096]; file && bytes.size() <= most_bytes;)
        bytes.append(piece, file.read(piece, sizeof piece).gcount());
    if (!file && !file.eof())
        throw std::invalid_argument("cannot read the model " + path + ": " + std::strerror(errno) +
                                    "; give fast, best, paper or the path of an .onnx file");
    return bytes;
}

model load(const std::string& name, std::string_view bytes)
{
    try {
        if (bytes.size() > most_bytes)
            throw std::invalid_argument("it is larger than the limit of 64 MiB");
        return kernel::load_natively(bytes);
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument("cannot use the model " + name + ": " + error.what());
    }
}

} // namespace

const kernel::SolveNetworks& kernel::shipped_solve_networks()
{
    static const auto& made =
        lasting(make_solve_networks(parse_onnx(embedded_model("fast-clip")).weights()));
    return *made;
}

std::vector<model> load_models(const std::string& name)
{
    std::vector<model> models;
    for (const auto& family : families) {
        if (name != family.name)
            continue;
        for (const char* member : family.members)
            models.push_back(load(member, kernel::embedded_model(member)));
        return models;
    }
    return {load(name, read_file(name))};
}

} // namespace gr::lmlvamp
