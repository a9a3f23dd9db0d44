// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"

#include <cmath>
#include <stdexcept>

namespace gr::lmlvamp {
namespace {

using pmt::pmt_t;

// Python's lists and tuples arrive as any of PMT's sequences.
std::vector<pmt_t> items(const pmt_t& value)
{
    std::vector<pmt_t> all;
    if (pmt::is_f64vector(value)) {
        for (const double x : pmt::f64vector_elements(value))
            all.push_back(pmt::from_double(x));
    } else if (pmt::is_f32vector(value)) {
        for (const float x : pmt::f32vector_elements(value))
            all.push_back(pmt::from_double(x));
    } else {
        const pmt_t tuple = pmt::is_null(value) ? pmt::make_tuple() : pmt::to_tuple(value);
        for (size_t i = 0; i < pmt::length(tuple); ++i)
            all.push_back(pmt::tuple_ref(tuple, i));
    }
    return all;
}

std::optional<double> level(const pmt_t& value)
{
    return pmt::is_null(value) ? std::nullopt : std::optional(pmt::to_double(value));
}

// GNU Radio's buttons and switches send numbers.
bool is_on(const pmt_t& value)
{
    return pmt::is_bool(value) ? pmt::to_bool(value) : pmt::to_double(value) != 0;
}

band to_band(const pmt_t& value)
{
    const auto parts = items(value);
    if (parts.size() != 2 && parts.size() != 3)
        throw std::invalid_argument("a band is (low, high) or (low, high, power)");
    return {pmt::to_double(parts[0]), pmt::to_double(parts[1]),
            parts.size() == 3 ? level(parts[2]) : std::nullopt};
}

void set(const std::string& key, const pmt_t& value, settings& stated)
{
    if (key == "sample_rate") {
        stated.sample_rate = pmt::to_double(value);
    } else if (key == "wanted") {
        stated.wanted = pmt::is_null(value) ? std::nullopt : std::optional(to_band(value));
    } else if (key == "interferers") {
        stated.interferers.clear();
        for (const auto& item : items(value))
            stated.interferers.push_back(to_band(item));
    } else if (key == "front_end") {
        stated.front_end = pmt::symbol_to_string(value);
        stated.profile = nullptr;
    } else if (key == "sat_level_dbfs") {
        stated.sat_level_dbfs = level(value);
    } else if (key == "noise_dbfs") {
        stated.noise_dbfs = level(value);
    } else if (key == "bits") {
        const auto bits = level(value);
        stated.bits = bits ? std::optional<int>(std::fmin(std::fmax(*bits, 0), 99)) : std::nullopt;
    } else {
        throw std::invalid_argument("there is no such setting");
    }
}

} // namespace

Switches apply_command(const pmt_t& command, settings& stated)
{
    const bool single = pmt::is_pair(command) && pmt::is_symbol(pmt::car(command));
    Switches switches;
    for (pmt_t rest = single ? pmt::list1(command) : command; !pmt::is_null(rest);
         rest = pmt::cdr(rest)) {
        if (!pmt::is_pair(rest) || !pmt::is_pair(pmt::car(rest)) ||
            !pmt::is_symbol(pmt::caar(rest)))
            throw std::invalid_argument("a command is a dictionary, or a (key . value) pair");
        const auto key = pmt::symbol_to_string(pmt::caar(rest));
        try {
            if (key == "reset")
                switches.reset = !pmt::eq(pmt::cdar(rest), pmt::PMT_F);
            else if (key == "keep_up")
                switches.keep_up = is_on(pmt::cdar(rest));
            else if (key == "remove_impulses")
                switches.remove_impulses = is_on(pmt::cdar(rest));
            else if (key == "bypass")
                switches.bypass = is_on(pmt::cdar(rest));
            else
                set(key, pmt::cdar(rest), stated);
        } catch (const std::logic_error& error) { // PMT's own errors too
            throw std::invalid_argument(key + ": " + error.what());
        }
    }
    return switches;
}

} // namespace gr::lmlvamp
