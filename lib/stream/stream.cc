// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/stream.h"

#include <algorithm>

namespace gr::lmlvamp::kernel {

Stream::Stream(Recovery& recovery)
    : d_recovery(recovery), d_hop(recovery.hop_size()), d_in(d_hop), d_reference(d_hop),
      d_out(d_hop), d_owed((recovery.latency() + 1) * d_hop), d_tail(d_owed.size() + d_hop)
{
}

void Stream::run(const Sample* in, const Sample* reference, Sample* out, int count)
{
    for (int at = 0; at < count;) {
        const Sample* known = reference ? reference + at : nullptr;
        // Whole hops go straight between the caller's buffers, all but the last one's result.
        const int hops = d_filled ? 0 : (count - at) / d_hop - 1;
        if (hops > 0) {
            std::copy(d_out.begin(), d_out.end(), out + at);
            d_recovery.process(in + at, known, out + at + d_hop, hops);
            at += hops * d_hop;
            std::copy_n(out + at, d_hop, d_out.begin());
            continue;
        }
        const int part = std::min(count - at, d_hop - d_filled);
        std::copy_n(in + at, part, &d_in[d_filled]);
        if (known)
            std::copy_n(known, part, &d_reference[d_filled]);
        std::copy_n(&d_out[d_filled], part, out + at);
        at += part;
        d_filled = (d_filled + part) % d_hop;
        if (!d_filled)
            d_recovery.process(d_in.data(), known ? d_reference.data() : nullptr, d_out.data(), 1);
    }
}

void Stream::process(const Sample* in, const Sample* reference, Sample* out, int count)
{
    d_has_reference = reference;
    d_started |= count > 0;
    run(in, reference, out, count);
    const int due = std::min(count, delay() - d_paid);
    std::copy_n(d_owed.begin() + d_paid, due, out);
    d_paid += due;
}

void Stream::cut()
{
    if (!d_started)
        return;
    // d_tail gets the hop being handed out, and all that is still inside.
    std::copy(d_out.begin(), d_out.end(), d_tail.begin());
    std::fill(d_in.begin() + d_filled, d_in.end(), 0);
    std::fill(d_reference.begin() + d_filled, d_reference.end(), 0);
    d_recovery.process(d_filled ? d_in.data() : nullptr,
                       d_has_reference ? d_reference.data() : nullptr, &d_tail[d_hop], 1);
    d_recovery.process(nullptr, nullptr, d_tail.data() + 2 * d_hop, d_recovery.latency());
    // After a stream shorter than the delay, an earlier one is still owed.
    std::copy(d_owed.begin() + d_paid, d_owed.end(), d_tail.begin() + d_filled);
    std::copy_n(d_tail.begin() + d_filled, delay(), d_owed.begin());
    d_paid = d_filled = 0;
    d_started = false;
    d_recovery.restart();
}

} // namespace gr::lmlvamp::kernel
