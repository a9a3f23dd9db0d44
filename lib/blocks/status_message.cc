// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"

#include "advising/wording.h"
#include <cmath>

namespace gr::lmlvamp {
namespace {

pmt::pmt_t number(std::optional<double> x) { return x ? pmt::from_double(*x) : pmt::PMT_NIL; }

} // namespace

pmt::pmt_t status_message(const kernel::Status& status, const settings& stated, uint64_t sample)
{
    auto message = pmt::make_dict();
    const auto add = [&](const char* key, const pmt::pmt_t& value) {
        message = pmt::dict_add(message, pmt::mp(key), value);
    };
    const auto [state, reason, advice, impulse_advice] = kernel::in_words(status, stated);
    std::optional<double> level;
    if (status.front_end.saturates())
        level = 20 * std::log10(status.front_end.limit());
    const bool is_level_stated =
        stated.profile || (stated.sat_level_dbfs && status.front_end.name() != "learned");
    auto interferers = pmt::make_vector(status.interferers.size(), pmt::PMT_NIL);
    for (size_t i = 0; i < status.interferers.size(); ++i) {
        const auto& [low, high, power] = status.interferers[i];
        pmt::vector_set(interferers, i, pmt::make_tuple(number(low), number(high), number(power)));
    }

    add("sample", pmt::from_uint64(sample));
    add("estimated_gain_db", number(status.gain_db));
    add("over_best_gain", pmt::from_bool(status.over_best_gain));
    const auto& best = status.best_channel;
    add("best_channel",
        best ? pmt::make_tuple(number(best->low_hz), number(best->high_hz)) : pmt::PMT_NIL);
    add("best_channel_gain_db", best ? number(best->gain_db) : pmt::PMT_NIL);
    add("image_only", pmt::from_bool(status.image_only));
    const char* methods[] = {"inverse", "learned_solve", "filtered_solve", "networks",
                             "impulse_solve"};
    const bool recovers = status.state == kernel::State::recovering;
    add("method", pmt::mp(recovers ? methods[static_cast<int>(status.method)] : "none"));
    add("state", pmt::mp(state));
    add("reason", pmt::mp(reason));
    add("advice", pmt::mp(advice));
    add("gain_change_db", number(status.gain_change_db));
    add("front_end", pmt::mp(std::string(status.front_end.name())));
    add("oversampling", pmt::from_long(status.front_end.decimator().factor));
    add("sat_level_dbfs", number(level));
    add("sat_level_estimated", pmt::from_bool(!is_level_stated));
    add("noise_dbfs", number(stated.noise_dbfs ? stated.noise_dbfs : status.noise_dbfs));
    add("noise_estimated", pmt::from_bool(!stated.noise_dbfs));
    add("saturated_fraction", number(status.saturated_share));
    add("estimated_floor_drop_db", number(status.floor_drop_db));
    add("estimated_interferers", interferers);
    add("removed_fraction", number(status.removed_share));
    add("impulse_floor_db", number(status.impulse_floor_db));
    add("impulse_advice", pmt::mp(impulse_advice));
    add("load", number(status.load.share));
    add("load_advice", pmt::mp(status.load.advice));
    add("pace", pmt::mp(name_of(status.load.pace)));
    add("skipped_fraction", number(status.skipped_share));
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
