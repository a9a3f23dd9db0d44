// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/recovery.h"

namespace gr::lmlvamp::kernel {

// Feeds a Recovery any number of samples at a time, and gives as many back after a fixed delay.
class LMLVAMP_API Stream
{
public:
    explicit Stream(Recovery& recovery);

    int delay() const { return static_cast<int>(d_owed.size()); }
    void process(const Sample* in, const Sample* reference, Sample* out, int count);
    // Ends the stream here and starts another, so that no frame spans the break.
    void cut();

private:
    void exchange(const Sample* in, const Sample* reference, Sample* out, int count);
    void run(const Sample* in, const Sample* reference, Sample* out, int count);

    Recovery& d_recovery;
    const int d_hop;
    // A hop being gathered, and the one being handed out. Both are at position d_filled.
    std::vector<Sample> d_in, d_reference, d_out;
    int d_filled = 0;
    bool d_has_reference = false, d_started = false;
    // The end of the stream before, which fills the time until this one comes out.
    std::vector<Sample> d_owed, d_tail;
    int d_paid = 0;
};

} // namespace gr::lmlvamp::kernel
