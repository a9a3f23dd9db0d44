// SPDX-License-Identifier: GPL-3.0-or-later
// Joins the simulated radios of one process: whichever transmits is heard by whichever receives.
#pragma once

#include <atomic>
#include <complex>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace cable {

using Sample = std::complex<float>;

// The samples in one USB transfer, for both vendors' libraries.
constexpr size_t transfer = 131072;

// Appends a line to the file that LMLVAMP_RADIO_LOG names.
void note(const std::string& event);
float amplitude(double db);

// `pull` supplies a transfer whenever the receiver has taken one. Without it, the receiver waits
// for `put` until `end_burst`, so that a busy machine cannot tear a burst.
void key_up(std::function<std::vector<Sample>()> pull = {});
bool put(const std::vector<Sample>& samples, long timeout_us = 0);
void end_burst();
void key_down();

// An amplifier and an 8-bit converter.
struct Receiver {
    std::atomic<double> gain_db{0}, rate{2e6};
    std::atomic<bool> running{false};

    // Delivers transfers of I and Q, never faster than `rate`, while `running`. It also hears the
    // cf32 file that LMLVAMP_RADIO_AIR names, over and over.
    void run(const std::function<void(std::vector<int8_t>&)>& deliver);
};

} // namespace cable
