// SPDX-License-Identifier: GPL-3.0-or-later
#include "soapy/recovering_device.h"

#include <SoapySDR/Modules.hpp>
#include <SoapySDR/Registry.hpp>

namespace gr::lmlvamp::soapy {
namespace {

// To answer anyone else would double every radio, and recurse.
bool is_asked_for(const Kwargs& arguments)
{
    return arguments.count("driver") && arguments.at("driver") == driver_name;
}

SoapySDR::KwargsList find(const Kwargs& arguments)
{
    if (!is_asked_for(arguments))
        return {};
    auto radios = SoapySDR::Device::enumerate(radio_arguments(arguments));
    for (auto& radio : radios)
        radio = wrapped(radio, arguments);
    return radios;
}

SoapySDR::Device* make(const Kwargs& arguments)
{
    // SoapySDR tries a lone module, even if nothing was found.
    if (!is_asked_for(arguments))
        throw std::runtime_error("no radio was found, and SoapySDR has no driver for one");
    try {
        return new RecoveringDevice(radio_arguments(arguments), Options(arguments));
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(Text("lmlvamp: ") + error.what());
    } catch (const std::runtime_error& error) {
        const Text radio = SoapySDR::KwargsToString(radio_arguments(arguments));
        throw std::runtime_error("lmlvamp: cannot open " +
                                 (radio.empty() ? "any radio" : "the radio '" + radio + "'") +
                                 ": " + error.what());
    }
}

const SoapySDR::Registry registered(driver_name, find, make, SOAPY_SDR_ABI_VERSION);
const SoapySDR::ModuleVersion version(LMLVAMP_VERSION);

} // namespace
} // namespace gr::lmlvamp::soapy
