// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"

#include "advising/tuning_advice.h"
#include <cmath>
#include <spdlog/fmt/fmt.h>

namespace gr::lmlvamp {
namespace {

using kernel::State;

std::pair<const char*, const char*> state_and_reason(State state)
{
    switch (state) {
    case State::recovering:
        return {"recovering", "the front end distorts the input"};
    case State::band_full:
        return {"cannot_help", "the band is too full"};
    case State::unproven:
        return {"cannot_help",
                "the samples do not show enough of what the saturated peaks were to gain 1 dB"};
    case State::slight:
        return {"idle", "any distortion is too slight to gain 1 dB from undoing it"};
    case State::misfit:
        return {"cannot_help", "the front end or its level does not fit the samples"};
    case State::hidden:
        return {"cannot_help", "the input looks overloaded, but no front end explains it; the "
                               "blocker may lie outside the band"};
    case State::no_model:
        return {"cannot_help", "the model does not cover this front end or reference"};
    default:
        return {"idle", "no saturation is seen"};
    }
}

std::string advice(const kernel::Status& status, const settings& stated)
{
    if (status.state == State::hidden)
        return "lower the gain, or look for the blocker at " +
               kernel::tuning_to_search(status.interferers, stated);
    if (status.unsettled)
        return "the best model would do more; or else lower the gain";
    if (status.state == State::misfit)
        return "turn AGC off, and check any stated front end and level";
    if (status.saturated_share < kernel::stray_share || status.state == State::slight ||
        status.state == State::idle)
        return "";
    if (!status.excess_gain_db)
        return "lower the gain until fewer samples saturate";
    constexpr double worth_saying_db = 2.5;
    const double excess = *status.excess_gain_db;
    return excess < worth_saying_db ? "" : fmt::format("lower the gain by about {:.0f} dB", excess);
}

pmt::pmt_t number(std::optional<double> x) { return x ? pmt::from_double(*x) : pmt::PMT_NIL; }

} // namespace

pmt::pmt_t status_message(const kernel::Status& status, const settings& stated, uint64_t sample)
{
    auto message = pmt::make_dict();
    const auto add = [&](const char* key, const pmt::pmt_t& value) {
        message = pmt::dict_add(message, pmt::mp(key), value);
    };
    const auto [state, reason] = state_and_reason(status.state);
    std::optional<double> level;
    if (status.front_end.saturates())
        level = 20 * std::log10(status.front_end.limit());
    auto interferers = pmt::make_vector(status.interferers.size(), pmt::PMT_NIL);
    for (size_t i = 0; i < status.interferers.size(); ++i) {
        const auto& [low, high, power] = status.interferers[i];
        pmt::vector_set(interferers, i, pmt::make_tuple(number(low), number(high), number(power)));
    }

    add("sample", pmt::from_uint64(sample));
    add("estimated_gain_db", number(status.gain_db));
    add("state", pmt::mp(state));
    add("reason", pmt::mp(reason));
    add("advice", pmt::mp(advice(status, stated)));
    add("front_end", pmt::mp(std::string(status.front_end.name())));
    add("oversampling", pmt::from_long(status.front_end.decimator().factor));
    add("sat_level_dbfs", number(level));
    add("sat_level_estimated", pmt::from_bool(!stated.sat_level_dbfs && !stated.profile));
    add("noise_dbfs", number(stated.noise_dbfs ? stated.noise_dbfs : status.noise_dbfs));
    add("noise_estimated", pmt::from_bool(!stated.noise_dbfs));
    add("saturated_fraction", number(status.saturated_share));
    add("estimated_floor_drop_db", number(status.floor_drop_db));
    add("estimated_interferers", interferers);
    add("load", number(status.load.share));
    add("load_advice", pmt::mp(status.load.advice));
    if (const auto& reference = status.reference) {
        const char* names[] = {"searching", "exact", "tracking"};
        add("reference", pmt::mp(names[static_cast<int>(reference->alignment)]));
        add("estimated_reference_delay", number(reference->delay));
        add("estimated_reference_offset_hz", number(reference->offset_hz));
        add("estimated_reference_gain_db", number(reference->gain_db));
    }
    return message;
}

} // namespace gr::lmlvamp
