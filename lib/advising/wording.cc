// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/wording.h"

#include "advising/tuning_advice.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr double worth_saying_db = 2.5;

std::string name_of(Mover mover)
{
    return mover == Mover::frequency_shift ? "a frequency shift"
           : mover == Mover::iq_correction ? "an I/Q correction"
                                           : "a DC blocker, a filter or an I/Q correction";
}

std::pair<const char*, std::string> state_and_reason(const Report& report)
{
    switch (report.state) {
    case State::recovering:
        if (report.removed_share > 0 && report.saturated_share < stray_share)
            return {"recovering", "impulses are removed"};
        if (report.image_only)
            return {"recovering", "an imbalance of I and Q leaves an image; no saturation is seen"};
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
    case State::moved_rails:
        return {"cannot_help", "the input looks overloaded, but its rails were moved after "
                               "clipping; the likely cause is " +
                                   name_of(report.mover)};
    case State::not_periodic:
        return {"cannot_help",
                "the frames are not periodic, so a strong signal is smeared over the band"};
    case State::too_slow:
        return {"cannot_help", "the processor is too slow to undo this overload at this rate"};
    case State::bypassed:
        return {"bypassed", "the bypass is on"};
    case State::no_model:
        return {"cannot_help", "the model does not cover this front end or reference"};
    default:
        return {"idle", "no saturation is seen"};
    }
}

std::string advice(const Report& report, const settings& stated)
{
    if (report.state == State::bypassed)
        return "";
    if (report.state == State::not_periodic)
        return "use the stream block, Saturation Recovery (recover_cc), in place of frames";
    if (report.state == State::too_slow)
        return "lower the gain or the sample rate";
    // A filter may be the radio's own, and recovery often gets past it.
    if (report.state == State::moved_rails ||
        (report.mover != Mover::none && report.mover != Mover::filter))
        return "recover before " + name_of(report.mover) + " is applied, or else lower the gain";
    if (report.state == State::hidden)
        return "lower the gain, or look for the blocker at " +
               tuning_to_search(report.interferers, stated);
    if (report.unsettled)
        return "the best model would do more; or else lower the gain";
    if (report.state == State::misfit)
        return "turn AGC off, and check any stated front end and level";
    if (report.saturated_share < stray_share || report.state == State::slight ||
        report.state == State::idle)
        return "";
    // Peaks that were not restored give only the least that the gain must fall.
    // A full band hides its noise, so a small figure does not mean that the gain is right.
    const bool is_small = report.gain_change_db && -*report.gain_change_db < worth_saying_db;
    if (!report.gain_change_db || report.state == State::unproven ||
        (is_small && report.state == State::band_full))
        return "lower the gain until fewer samples saturate";
    if (is_small)
        return "";
    return "lower the gain by about " + std::to_string(std::lrint(-*report.gain_change_db)) +
           (report.state == State::recovering ? " dB, which would do better than recovery alone"
                                              : " dB");
}

std::string impulse_advice(const Report& report)
{
    if (report.removes_impulses || report.impulse_floor_db < worth_saying_db)
        return "";
    return "impulses raise the floor by about " +
           std::to_string(std::lrint(report.impulse_floor_db)) +
           " dB; remove_impulses takes them out, along with any pulses that you want";
}

} // namespace

Wording in_words(const Report& report, const settings& stated)
{
    const auto [state, reason] = state_and_reason(report);
    return {state, reason, advice(report, stated), impulse_advice(report)};
}

} // namespace gr::lmlvamp::kernel
