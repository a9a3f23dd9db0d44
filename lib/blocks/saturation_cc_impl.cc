// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/kernel_block.h"
#include "simulation/saturator.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/lmlvamp/saturation_cc.h>

namespace gr::lmlvamp {
namespace {

using simulation::Saturator;
using Settings = Saturator::Settings;

class saturation_cc_impl : public kernel_block<saturation_cc, Saturator>
{
public:
    explicit saturation_cc_impl(std::unique_ptr<Saturator> kernel)
        : sync_block("saturation_cc", io_signature::make(1, 1, sizeof(gr_complex)),
                     io_signature::make(1, 1, sizeof(gr_complex))),
          kernel_block(std::move(kernel))
    {
        declare_sample_delay(d_kernel->delay());
    }

    void set_sat_level_dbfs(double level) override { set(&Settings::sat_level_dbfs, level); }
    void set_noise_dbfs(std::optional<double> level) override { set(&Settings::noise_dbfs, level); }
    void set_output_noise_dbfs(std::optional<double> level) override
    {
        set(&Settings::output_noise_dbfs, level);
    }
    void set_smoothness(double smoothness) override { set(&Settings::smoothness, smoothness); }
    void set_am_pm_deg(double degrees) override { set(&Settings::am_pm_deg, degrees); }
    int delay() const override { return sample_delay(0); }
    void set_ip3_dbfs(std::optional<double> level) override { set(&Settings::ip3_dbfs, level); }
    void set_ip2_dbfs(std::optional<double> level) override { set(&Settings::ip2_dbfs, level); }
    void set_image_rejection_db(std::optional<double> rejection) override
    {
        set(&Settings::image_rejection_db, rejection);
    }
    void set_dc_offset_dbfs(std::optional<double> level) override
    {
        set(&Settings::dc_offset_dbfs, level);
    }
    void set_rails_dbfs(std::optional<double> level) override { set(&Settings::rails_dbfs, level); }
    void set_iq_skew_samples(std::optional<double> samples) override
    {
        const thread::scoped_lock lock(d_setlock);
        auto settings = d_kernel->settings();
        if (d_running && samples.has_value() != settings.iq_skew_samples.has_value())
            throw std::invalid_argument(
                "iq_skew_samples cannot be turned on or off while the flowgraph runs, since that "
                "changes the delay; use 0 for no skew");
        settings.iq_skew_samples = samples;
        d_kernel->configure(settings);
        if (!d_running)
            declare_sample_delay(d_kernel->delay());
    }
    void set_baseband_ip3_dbfs(std::optional<double> level) override
    {
        set(&Settings::baseband_ip3_dbfs, level);
    }

    bool start() override { return set_running(true); }
    bool stop() override { return set_running(false); }

private:
    bool set_running(bool running)
    {
        const thread::scoped_lock lock(d_setlock);
        d_running = running;
        return true;
    }

    bool d_running = false;
};

} // namespace

saturation_cc::sptr saturation_cc::make(const std::string& front_end, double sat_level_dbfs,
                                        std::optional<double> noise_dbfs,
                                        std::optional<double> output_noise_dbfs, double smoothness,
                                        double am_pm_deg, int64_t seed)
{
    return make(front_end, sat_level_dbfs, noise_dbfs, output_noise_dbfs, smoothness, am_pm_deg,
                seed, 1);
}

saturation_cc::sptr saturation_cc::make(const std::string& front_end, double sat_level_dbfs,
                                        std::optional<double> noise_dbfs,
                                        std::optional<double> output_noise_dbfs, double smoothness,
                                        double am_pm_deg, int64_t seed, int oversampling,
                                        const std::string& converter)
{
    const Settings settings{sat_level_dbfs, noise_dbfs, output_noise_dbfs, smoothness, am_pm_deg};
    return gnuradio::make_block_sptr<saturation_cc_impl>(
        std::make_unique<Saturator>(front_end, settings, seed, oversampling, converter));
}

saturation_cc::sptr saturation_cc::make(const profile& front_end, std::optional<double> noise_dbfs,
                                        std::optional<double> output_noise_dbfs, int64_t seed)
{
    const Settings settings{0, noise_dbfs, output_noise_dbfs};
    return gnuradio::make_block_sptr<saturation_cc_impl>(
        std::make_unique<Saturator>(front_end, settings, seed));
}

} // namespace gr::lmlvamp
