// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/simd.h"

#include "dsp/lasting.h"
#include <hwy/targets.h>
#include <stdexcept>

namespace gr::lmlvamp::kernel {
namespace {

const std::vector<int64_t>& available()
{
    static const auto& targets = lasting(hwy::SupportedAndGeneratedTargets());
    return targets;
}

} // namespace

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const auto target : available())
        names.emplace_back(hwy::TargetName(target));
    return names;
}

void use_simd_target(const std::string& name)
{
    for (const auto target : available()) {
        if (name.empty() || name == hwy::TargetName(target))
            return hwy::SetSupportedTargetsForTest(target);
    }
    throw std::invalid_argument("this machine has no SIMD target named '" + name + "'");
}

} // namespace gr::lmlvamp::kernel
