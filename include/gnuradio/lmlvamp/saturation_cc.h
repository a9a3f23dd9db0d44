// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/api.h>
#include <gnuradio/lmlvamp/settings.h>
#include <gnuradio/sync_block.h>
#include <optional>

namespace gr::lmlvamp {

/*!
 * \brief Simulates a front end: input noise, an amplifier, a mixer, baseband stages, rails, a
 * decimator, output noise.
 *
 * 0 dBFS is amplitude 1, and noise levels are total complex power. The output is always finite:
 * a NaN counts as 0, and an infinity saturates.
 */
class LMLVAMP_API saturation_cc : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<saturation_cc>;

    //! A measured front end, as `lmlvamp calibrate` finds it.
    struct profile {
        //! The linear amplitude that the output tends to.
        double sat_level = 1;
        //! With d = |input| / sat_level: the complex gain times (1 + d), at even steps of
        //! d / (1 + d) from 0 to 1. Empty if there is no amplifier, but some other stage.
        std::vector<gr_complex> gains;
        //! The filter after all other stages: an odd number of centred taps.
        std::vector<gr_complex> taps{1};
        //! The rest are as in profile_tables.
        std::optional<mixer_terms> mixer = {};
        std::optional<std::array<float, 4>> rails = {};
        int oversampling = 1;
        std::string converter = "iq";
        std::optional<baseband_terms> baseband = {};
    };

    /*!
     * \param front_end "tanh", "rapp" and "cubic" are amplifiers, which compress the envelope.
     *        "none" has no amplifier, and "clip" has none and limits I and Q apart.
     * \param sat_level_dbfs The limit of the envelope, or of each rail.
     * \param noise_dbfs Noise before the curve, if any.
     * \param output_noise_dbfs Noise after the curve, if any.
     * \param smoothness Rapp's p, from 0.5 (soft) to 100 (hard).
     * \param am_pm_deg For an amplifier, the phase shift that deep saturation tends to.
     * \param seed The same seed gives the same noise, 0 included.
     */
    static sptr make(const std::string& front_end = "tanh", double sat_level_dbfs = 0,
                     std::optional<double> noise_dbfs = {},
                     std::optional<double> output_noise_dbfs = {}, double smoothness = 2,
                     double am_pm_deg = 0, int64_t seed = 0);

    /*!
     * \param oversampling Above 1, the amplifier, mixer and rails run at this many times the
     *        sample rate, and a decimator follows them.
     * \param converter "iq", or "real": one converter, with the band at a quarter of its rate.
     */
    static sptr make(const std::string& front_end, double sat_level_dbfs,
                     std::optional<double> noise_dbfs, std::optional<double> output_noise_dbfs,
                     double smoothness, double am_pm_deg, int64_t seed, int oversampling,
                     const std::string& converter = "iq");

    //! A profile fixes the level, smoothness and AM/PM: their setters then have no effect.
    static sptr make(const profile& front_end, std::optional<double> noise_dbfs = {},
                     std::optional<double> output_noise_dbfs = {}, int64_t seed = 0);

    virtual void set_sat_level_dbfs(double level) = 0;
    virtual void set_noise_dbfs(std::optional<double> level) = 0;
    virtual void set_output_noise_dbfs(std::optional<double> level) = 0;
    virtual void set_smoothness(double smoothness) = 0;
    virtual void set_am_pm_deg(double degrees) = 0;

    //! In samples: 48 for a decimator, 24 for a skew (the setting's or a profile's, each), plus
    //! half the length of a profile's filter. Tags move with their samples.
    virtual int delay() const = 0;

    // Each of these is off until it is set. Intercepts are the power of each of two tones.
    //! Takes the place of sat_level_dbfs. It throws unless the curve is tanh, rapp or cubic.
    virtual void set_ip3_dbfs(std::optional<double> level) = 0;
    //! The mixer's second-order intercept.
    virtual void set_ip2_dbfs(std::optional<double> level) = 0;
    //! How far the mixer's image lies under its signal.
    virtual void set_image_rejection_db(std::optional<double> rejection) = 0;
    //! The power of the mixer's spike at 0 Hz.
    virtual void set_dc_offset_dbfs(std::optional<double> level) = 0;
    //! The limit of I and of Q after the mixer.
    virtual void set_rails_dbfs(std::optional<double> level) = 0;
    //! How late Q is after the mixer, from -1 to 1. Any value, 0 included, adds to delay(), so
    //! turning it on or off throws while the flowgraph runs.
    virtual void set_iq_skew_samples(std::optional<double> samples) = 0;
    //! The third-order intercept of the amplifiers that I and Q each have, ahead of the rails.
    virtual void set_baseband_ip3_dbfs(std::optional<double> level) = 0;
};

} // namespace gr::lmlvamp
