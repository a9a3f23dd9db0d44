// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/stream.h"

#include <algorithm>

namespace gr::lmlvamp::kernel {

Stream::Stream(Recovery& recovery)
    : d_recovery(recovery), d_hop(recovery.hop_size()), d_in(d_hop), d_reference(d_hop),
      d_out(d_hop), d_owed((recovery.latency() + 1) * d_hop), d_tail(d_owed.size() + d_hop)
{
}

// Adds to the hop being gathered, and hands out as much. It must have room.
void Stream::exchange(const Sample* in, const Sample* reference, Sample* out, int count)
{
    std::copy_n(in, count, d_in.begin() + d_filled);
    if (reference)
        std::copy_n(reference, count, d_reference.begin() + d_filled);
    std::copy_n(d_out.begin() + d_filled, count, out);
    d_filled += count;
}

void Stream::run(const Sample* in, const Sample* reference, Sample* out, int count)
{
    const int first = std::min(count, d_hop - d_filled);
    exchange(in, reference, out, first);
    if (d_filled < d_hop)
        return;
    // Whole hops go straight between the caller's buffers, all but the last one's result.
    const auto known = [&](int at) { return reference ? reference + at : nullptr; };
    const int whole = (count - first) / d_hop, end = first + whole * d_hop;
    const Sample* gathered = reference ? d_reference.data() : nullptr;
    if (whole) {
        d_recovery.process({{d_in.data(), gathered, out + first, 1},
                            {in + first, known(first), out + first + d_hop, whole - 1},
                            {in + end - d_hop, known(end - d_hop), d_out.data(), 1}});
    } else {
        d_recovery.process(d_in.data(), gathered, d_out.data(), 1);
    }
    d_filled = 0;
    exchange(in + end, known(end), out + end, count - end);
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
