// SPDX-License-Identifier: GPL-3.0-or-later
#include "frontend/profile.h"

#include <cmath>
#include <stdexcept>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int steps = 2048;           // of each table; a multiple of the widest vector
constexpr int most_oversampling = 64; // a limiter's products are negligible that far out
constexpr float largest = 1e10f;      // its square is still finite

// In the order of Decimator::Converter.
constexpr std::string_view converters[] = {"iq", "real", "real-q"};

void require(bool holds, const std::string& message)
{
    if (!holds)
        throw std::invalid_argument(message);
}

void tabulate(const FrontEnd& amplifier, profile_tables& profile)
{
    const float limit = amplifier.limit();
    // The middle of the first step stands in for a drive of 0, which has no phase.
    const auto drive = [](int i) { return std::max(1.0f * i, 0.5f) / (steps - i); };
    SplitArray samples(steps);
    const Split x = samples;
    for (int i = 0; i < steps; ++i)
        x.re[i] = limit * drive(i);
    amplifier.apply(x, x, steps);

    const auto amplitude = [&](int i) { return std::hypot(x.re[i], x.im[i]) / limit; };
    profile.sat_level_dbfs = 20 * std::log10(limit);
    profile.amplitude = profile.phase = {0};
    for (int i = 1, row = 1; i < steps; ++i) {
        const float wanted = 1.0f * i / steps, last = profile.phase.back();
        while (row + 1 < steps && amplitude(row) < wanted)
            ++row;
        const float below = amplitude(row - 1);
        const float part = std::clamp((wanted - below) / (amplitude(row) - below), 0.f, 1.f);
        profile.amplitude.push_back(
            std::tanh(drive(row - 1) + part * (drive(row) - drive(row - 1))));
        profile.phase.push_back(last +
                                std::remainder(std::atan2(x.im[i], x.re[i]) - last, 2 * M_PI));
    }
    profile.amplitude.push_back(1);
    profile.phase.push_back(profile.phase.back());
}

FrontEnd amplifier_of(const profile_tables& profile)
{
    const double limit = std::pow(10, profile.sat_level_dbfs / 20);
    if ((profile.mixer || profile.baseband || profile.rails) && profile.amplitude.empty() &&
        profile.phase.empty()) {
        require(profile.equalizer.empty(), "a profile with a filter needs a curve");
        return FrontEnd().at_level(limit);
    }
    require(profile.amplitude.size() > 1 && profile.phase.size() > 1,
            "the profile's tables need two entries or more");
    const auto table = std::make_shared<CurveTable>(profile);
    return FrontEnd::measured(table, limit / table->span);
}

// A real converter must take I and Q equally often, so its factor is kept even.
Decimator decimator_of(const profile_tables& profile)
{
    const auto found = std::find(std::begin(converters), std::end(converters), profile.converter);
    const auto converter = static_cast<Decimator::Converter>(found - std::begin(converters));
    const int factor = profile.oversampling;
    return {converter != Decimator::Converter::iq && factor > 2 ? Decimator::most
                                                                : std::min(factor, Decimator::most),
            converter};
}

} // namespace

void check_decimator(int oversampling, const std::string& converter)
{
    require(oversampling >= 1 && oversampling <= most_oversampling,
            "oversampling must be from 1 to " + std::to_string(most_oversampling));
    require(std::count(std::begin(converters), std::end(converters), converter),
            "converter must be iq, real or real-q, not '" + converter + "'");
    require(converter == "iq" || oversampling > 1,
            "a real converter needs an oversampling of 2 or more");
}

void check_stages(const std::optional<mixer_terms>& mixer,
                  const std::optional<baseband_terms>& baseband,
                  const std::optional<FrontEnd::Rails>& rails)
{
    if (mixer) {
        for (const Sample term : {mixer->second, mixer->image, mixer->offset})
            require(std::abs(term) <= largest, "the profile's mixer has a term over 1e10");
    }
    if (baseband) {
        const auto& [cubic, quintic, skew] = *baseband;
        for (const float term : {cubic[0], cubic[1], quintic[0], quintic[1]})
            require(std::abs(term) <= 1e30f, "the profile's baseband has a term over 1e30");
        require(std::abs(skew) <= 0.5f, "the profile's baseband has a skew over 0.5");
    }
    if (rails) {
        for (const float size : {-(*rails)[0], (*rails)[1], -(*rails)[2], (*rails)[3]})
            require(size >= 1 / largest && size <= largest,
                    "the profile's rails must lie on either side of 0, at 1e-10 to 1e10");
    }
}

FrontEnd front_end_of(const profile_tables& profile)
{
    check_decimator(profile.oversampling, profile.converter);
    check_stages(profile.mixer, profile.baseband, profile.rails);
    require(profile.equalizer.size() < 256, "the profile's equalizer has over 255 taps");
    require(!profile.baseband || profile.oversampling == 1,
            "the recovery cannot undo a profile's baseband stages together with oversampling");
    FrontEnd made = amplifier_of(profile);
    if (const auto& mixer = profile.mixer)
        made = made.with_mixer({mixer->second, mixer->image, mixer->offset});
    if (const auto& baseband = profile.baseband)
        made = made.with_baseband({baseband->cubic, baseband->quintic, baseband->skew});
    if (profile.rails)
        made = made.with_rails(*profile.rails);
    return made.with_decimator(decimator_of(profile));
}

profile_tables profile_of(const FrontEnd& front_end)
{
    profile_tables profile;
    profile.sat_level_dbfs = 20 * std::log10(front_end.limit());
    if (const FrontEnd amplifier = front_end.amplifier(); amplifier.saturates())
        tabulate(amplifier, profile);
    if (const auto& mixer = front_end.shape().mixer)
        profile.mixer = {mixer->second, mixer->image, mixer->offset};
    if (const auto& baseband = front_end.shape().baseband)
        profile.baseband = {baseband->cubic, baseband->quintic, baseband->skew};
    if (!front_end.keeps_phase())
        profile.rails = front_end.rails();
    profile.oversampling = front_end.decimator().factor;
    profile.converter = converters[static_cast<int>(front_end.decimator().converter)];
    return profile;
}

} // namespace gr::lmlvamp::kernel
