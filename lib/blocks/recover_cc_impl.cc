// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/recovery_block_impl.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/lmlvamp/recover_cc.h>

namespace gr::lmlvamp {
namespace {

class recover_cc_impl : public recover_cc, public recovery_block_impl
{
public:
    recover_cc_impl(const settings& settings, const std::vector<model>& models, bool reference,
                    int threads)
        : gr::sync_block("recover_cc",
                         gr::io_signature::make(1 + reference, 1 + reference, sizeof(gr_complex)),
                         gr::io_signature::make(1, 1, sizeof(gr_complex))),
          recovery_block_impl(settings, models, {}, reference, threads)
    {
        // declare_sample_delay would also delay the tags that this block reads.
        set_tag_propagation_policy(TPP_DONT);
        d_tags.reserve(256);
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        const auto* known = inputs.size() > 1 ? static_cast<const gr_complex*>(inputs[1]) : nullptr;
        auto* out = static_cast<gr_complex*>(outputs[0]);
        const auto held = lock();
        int done = 0;
        const auto run_to = [&](int end) {
            while (done < end) {
                const int part = std::min(end - done, samples_until_status());
                process(in + done, known ? known + done : nullptr, out + done, part);
                done += part;
            }
        };

        get_tags_in_window(d_tags, 0, 0, count);
        for (auto& tag : d_tags) {
            const double step_hz = d_rate.step_of(tag) ? INFINITY : d_frequency.step_of(tag);
            if (tag.key == d_rate.key || tag.key == d_frequency.key ||
                (tag.key == d_time && !d_clock.foresaw(tag, d_receiver.stated().sample_rate))) {
                run_to(tag.offset - nitems_read(0));
                d_receiver.mark_gap();
                d_receiver.retune_by(step_hz);
            }
            // Counted from the output, whose count differs from the input's after a rewiring.
            tag.offset += nitems_written(0) - nitems_read(0) + delay();
            add_item_tag(0, tag);
        }
        run_to(count);
        return count;
    }

private:
    // Sources repeat these tags after an overflow, when what was sensed still holds.
    struct Tuning {
        pmt::pmt_t key, value = pmt::PMT_NIL;

        // Infinite if it is not known.
        double step_of(const tag_t& tag)
        {
            if (tag.key != key || pmt::equal(value, tag.value))
                return 0;
            const auto before = std::exchange(value, tag.value);
            return pmt::is_real(before) && pmt::is_real(value)
                       ? pmt::to_double(value) - pmt::to_double(before)
                       : INFINITY;
        }
    };

    // Some sources stamp every buffer with the time, which is no break if no sample was lost.
    struct StreamClock {
        std::optional<std::pair<uint64_t, double>> last; // whole seconds, and the rest
        uint64_t offset = 0;

        bool foresaw(const tag_t& tag, double rate)
        {
            const auto before = std::exchange(last, std::nullopt);
            const double samples = tag.offset - std::exchange(offset, tag.offset);
            if (!pmt::is_tuple(tag.value) || pmt::length(tag.value) != 2)
                return false;
            const auto whole = pmt::tuple_ref(tag.value, 0), part = pmt::tuple_ref(tag.value, 1);
            if (!(pmt::is_uint64(whole) || (pmt::is_integer(whole) && pmt::to_long(whole) >= 0)) ||
                !pmt::is_real(part))
                return false;
            last = {pmt::to_uint64(whole), pmt::to_double(part)};
            return before && std::abs((static_cast<int64_t>(last->first - before->first) +
                                       last->second - before->second) *
                                          rate -
                                      samples) < 0.5;
        }
    } d_clock;

    const pmt::pmt_t d_time = pmt::mp("rx_time");
    Tuning d_rate{pmt::mp("rx_rate")}, d_frequency{pmt::mp("rx_freq")};
    std::vector<tag_t> d_tags;
};

} // namespace

recover_cc::sptr recover_cc::make(const settings& settings, const std::vector<model>& models,
                                  bool reference, int threads)
{
    return gnuradio::make_block_sptr<recover_cc_impl>(settings, models, reference, threads);
}

} // namespace gr::lmlvamp
