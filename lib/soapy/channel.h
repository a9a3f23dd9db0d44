// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "soapy/gain_stages.h"
#include <gnuradio/lmlvamp/stream_recovery.h>
#include <mutex>

namespace gr::lmlvamp::soapy {

// One receiving channel of the radio. It outlasts its streams, and so does what it has learned.
class Channel
{
public:
    Channel(const settings& settings, const std::vector<model>& models, int threads)
        : d_recovery(settings, models, threads)
    {
    }

    // Calls `use` with the recovery, which the reading thread and the client's others share.
    template <class Use>
    auto with(Use use)
    {
        const std::lock_guard held(d_mutex);
        return use(d_recovery);
    }

    // The device's lock guards these two.
    std::optional<GainStages> steered; // while our gain control runs
    std::optional<double> deferred_db; // an overall gain that was asked for meanwhile

private:
    std::mutex d_mutex;
    stream_recovery d_recovery;
};

} // namespace gr::lmlvamp::soapy
