// SPDX-License-Identifier: GPL-3.0-or-later
#include "soapy/arguments.h"

#include <charconv>
#include <cmath>
#include <set>
#include <stdexcept>

namespace gr::lmlvamp::soapy {
namespace {

using SoapySDR::Kwargs;

const std::string prefix = "radio:";
const std::set<std::string> option_keys{"model",   "threads", "wanted",         "headroom",
                                        "keep_up", "bypass",  "remove_impulses"};

// from_chars takes no notice of the locale, which programs with a GUI set.
template <class Number>
std::optional<Number> number(const Kwargs& arguments, const std::string& key, int least, int most)
{
    if (!arguments.count(key))
        return {};
    const std::string& text = arguments.at(key);
    Number value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || *end || !(value >= least && value <= most))
        throw std::invalid_argument(key + " must be from " + std::to_string(least) + " to " +
                                    std::to_string(most) + ", not '" + text + "'");
    return value;
}

// Such as -125k. Null if it is not a frequency.
const char* read_hz(const char* text, const char* end, double& hz)
{
    const auto [rest, error] = std::from_chars(text, end, hz);
    if (error != std::errc())
        return nullptr;
    const double unit = *rest == 'k' ? 1e3 : *rest == 'M' ? 1e6 : 1;
    hz *= unit;
    return std::isfinite(hz) ? rest + (unit > 1) : nullptr;
}

band band_of(const std::string& text)
{
    band result;
    const char* end = text.data() + text.size();
    const char* colon = read_hz(text.data(), end, result.low_hz);
    if (!colon || *colon != ':' || read_hz(colon + 1, end, result.high_hz) != end ||
        result.low_hz >= result.high_hz)
        throw std::invalid_argument(
            "wanted must be LOW:HIGH in Hz from the centre, such as -125k:125k, not '" + text +
            "'");
    return result;
}

} // namespace

bool is_on(const std::string& key, const std::string& text)
{
    if (text != "true" && text != "false" && text != "1" && text != "0")
        throw std::invalid_argument(key + " must be true or false, not '" + text + "'");
    return text == "true" || text == "1";
}

Options::Options(const Kwargs& arguments)
    : threads(number<int>(arguments, "threads", 1, 64).value_or(1)),
      headroom_db(number<double>(arguments, "headroom", 0, 60))
{
    if (arguments.count("model"))
        model = arguments.at("model");
    if (arguments.count("keep_up"))
        keep_up = is_on("keep_up", arguments.at("keep_up"));
    if (arguments.count("bypass"))
        bypass = is_on("bypass", arguments.at("bypass"));
    if (arguments.count("remove_impulses"))
        remove_impulses = is_on("remove_impulses", arguments.at("remove_impulses"));
    if (arguments.count("wanted"))
        wanted = band_of(arguments.at("wanted"));
}

Kwargs radio_arguments(const Kwargs& arguments)
{
    Kwargs radio;
    // Programs remember a device by its serial number, and know nothing of the prefix.
    if (arguments.count("serial"))
        radio["serial"] = arguments.at("serial");
    for (const auto& [key, value] : arguments) {
        if (key.rfind(prefix, 0) == 0)
            radio[key.substr(prefix.size())] = value;
    }
    if (radio.count("driver") && radio.at("driver") == driver_name)
        throw std::invalid_argument(prefix +
                                    "driver must name the radio's own driver, such as rtlsdr");
    return radio;
}

Kwargs wrapped(const Kwargs& found, const Kwargs& asked)
{
    Kwargs result;
    for (const auto& [key, value] : asked) {
        if (option_keys.count(key) || key.rfind(prefix, 0) == 0)
            result[key] = value;
    }
    for (const auto& [key, value] : found)
        result[prefix + key] = value;
    if (found.count("serial"))
        result["serial"] = found.at("serial");
    result["label"] = found.at(found.count("label") ? "label" : "driver") + " (lmlvamp)";
    return result;
}

} // namespace gr::lmlvamp::soapy
