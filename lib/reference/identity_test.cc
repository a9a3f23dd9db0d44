// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/identity_test.h"

namespace gr::lmlvamp::kernel::reference {
namespace {

// Shares of the plain reference's error that a path must remove. The gap stops flapping.
constexpr double share_to_leave = 0.04, share_to_stay_away = 0.01;
constexpr double deviations_to_leave = 4;

} // namespace

// Saturation that has not been sensed yet looks like a wrong gain, so try each curve at the level
// that gives the received power.
FrontEnd IdentityTest::kindest_front_end(Window window)
{
    const View y = d_streams.received.at(window.start), x = d_streams.sent.at(window.start);
    const auto outcome = [&](const FrontEnd& front_end) {
        saturate(x, y, window.count, front_end, d_plain.at());
        return match(y, d_plain.at(), window.count);
    };
    FrontEnd kindest;
    Match best = outcome(kindest);
    if (best.second <= best.first || best.first < tiny)
        return kindest;
    for (const char* curve : FrontEnd::detectable) {
        float level = 2 * std::sqrt(best.first / window.count);
        for (float factor = 2; factor > 1.002f; factor = std::sqrt(factor)) {
            const FrontEnd trial = FrontEnd::named(curve, level);
            const Match found = outcome(trial);
            if (found.squared_error() < best.squared_error()) {
                best = found;
                kindest = trial;
            }
            level *= found.second < found.first ? factor : 1 / factor;
        }
    }
    return kindest;
}

IdentityTest::Score IdentityTest::compare(const Path& path, Window window,
                                          const FrontEnd& front_end)
{
    const View y = d_streams.received.at(window.start);
    const Split plain = d_plain.at(), fitted = d_fitted.at();
    const FrontEnd kindest = front_end.saturates() ? front_end : kindest_front_end(window);
    saturate(d_streams.sent.at(window.start), y, window.count, kindest, plain);
    path.predict(d_streams.sent, window, fitted);
    saturate(fitted, y, window.count, front_end, fitted);

    constexpr int group = 8; // neighbouring errors are not independent
    Score score;
    for (int start = 0; start < window.count; start += group) {
        float plain_error = 0, fitted_error = 0;
        for (int i = start; i < start + group; ++i) {
            plain_error += std::norm(std::complex(y.re[i] - plain.re[i], y.im[i] - plain.im[i]));
            fitted_error += std::norm(std::complex(y.re[i] - fitted.re[i], y.im[i] - fitted.im[i]));
        }
        const double advantage = plain_error - fitted_error;
        score.plain_error += plain_error;
        score.advantage += advantage;
        score.variance += advantage * advantage;
    }
    // An error 60 dB down is not worth chasing, even with no noise to hide it.
    score.plain_error += 1e-6 / share_to_leave * match(y, y, window.count).first;
    return score;
}

IdentityTest::Verdict IdentityTest::run(Time since, Time now, const FrontEnd& front_end)
{
    const int half = std::min<Time>((now - since - tap_count) / 2, longest_window) / 16 * 16;
    Path path;
    const Window trial = path.newest(now, half), lesson{trial.start - half, half};
    path.phase = std::arg(
        match(d_streams.received.at(lesson.start), d_streams.sent.at(lesson.start), half).cross);
    d_fit.fit_taps(path, lesson, front_end);
    d_fit.fit_gain(path, lesson, front_end, 4);

    const Score score = compare(path, trial, front_end);
    d_evidence.plain_error += score.plain_error;
    d_evidence.advantage += score.advantage;
    d_evidence.variance += score.variance;
    if (d_evidence.advantage <= share_to_leave * d_evidence.plain_error) {
        reset();
        return Verdict::holds;
    }
    if (d_evidence.advantage < deviations_to_leave * std::sqrt(d_evidence.variance))
        return Verdict::doubtful;
    reset();
    return Verdict::refuted;
}

bool IdentityTest::rivals(const Path& path, Time now, const FrontEnd& front_end)
{
    const Score score = compare(path, path.newest(now, longest_window), front_end);
    return score.advantage < share_to_stay_away * score.plain_error;
}

} // namespace gr::lmlvamp::kernel::reference
