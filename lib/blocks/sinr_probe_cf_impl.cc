// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/sinr_meter.h"

#include <atomic>
#include <gnuradio/io_signature.h>
#include <gnuradio/lmlvamp/sinr_probe_cf.h>
#include <mutex>

namespace gr::lmlvamp {
namespace {

using simulation::SinrMeter;
using Settings = SinrMeter::Settings;

std::optional<int> stated(int delay)
{
    return delay == sinr_probe_cf::find_delay ? std::nullopt : std::optional(delay);
}

class sinr_probe_cf_impl : public sinr_probe_cf
{
public:
    sinr_probe_cf_impl(const Settings& settings, std::unique_ptr<SinrMeter> meter)
        : block("sinr_probe_cf", io_signature::make(2, 2, sizeof(gr_complex)),
                io_signature::make(0, 1, sizeof(float))),
          d_settings(settings), d_meter(std::move(meter)), d_delay(d_meter->delay())
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    float sinr_db() const override { return d_reading; }
    void set_sample_rate(double rate) override { set(&Settings::sample_rate, rate); }
    void set_wanted(std::optional<band> wanted) override { set(&Settings::wanted, wanted); }
    void set_delay(int delay) override { set(&Settings::delay, stated(delay)); }
    int delay() const override { return d_delay; }
    void set_averaging(int averaging) override { set(&Settings::averaging, averaging); }

    // Not a decimator, which would make the buffers upstream hold a whole reading.
    void forecast(int, gr_vector_int& required) override { required.assign(2, 1); }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const thread::scoped_lock lock(d_setlock);
        const auto* truth = static_cast<const gr_complex*>(in[0]);
        const auto* estimate = static_cast<const gr_complex*>(in[1]);
        const size_t count = std::min(available[0], available[1]);
        size_t used = 0;
        int produced = 0;
        while (used < count && produced < room) {
            used += d_meter->push(truth + used, estimate + used, count - used);
            if (const auto reading = d_meter->take_reading()) {
                d_reading = *reading;
                if (!out.empty())
                    static_cast<float*>(out[0])[produced++] = *reading;
            }
        }
        d_delay = d_meter->delay();
        consume_each(int(used));
        return produced;
    }

private:
    template <typename T>
    void set(T Settings::*field, T value)
    {
        const std::lock_guard one_setter(d_settings_lock);
        auto settings = d_settings;
        settings.*field = value;
        // Planning FFTs is slow, so the stream runs on until the new meter is ready.
        auto meter = std::make_unique<SinrMeter>(settings);
        d_settings = settings;
        const thread::scoped_lock lock(d_setlock);
        d_meter.swap(meter);
        d_delay = d_meter->delay();
    }

    std::mutex d_settings_lock;
    Settings d_settings;
    std::unique_ptr<SinrMeter> d_meter;
    std::atomic<int> d_delay;
    std::atomic<float> d_reading{NAN};
};

} // namespace

sinr_probe_cf::sptr sinr_probe_cf::make(double sample_rate, std::optional<band> wanted, int delay,
                                        int averaging)
{
    const Settings settings{sample_rate, wanted, stated(delay), averaging};
    return gnuradio::make_block_sptr<sinr_probe_cf_impl>(settings,
                                                         std::make_unique<SinrMeter>(settings));
}

} // namespace gr::lmlvamp
