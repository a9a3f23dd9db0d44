// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/lmlvamp/api.h>
#include <limits>
#include <optional>

namespace gr::lmlvamp {

/*!
 * \brief Measures the SINR of an estimate (input 1) against the truth (input 0).
 *
 * The SINR is rho^2 / (1 - rho^2) in dB, where rho is their correlation in the wanted band, so
 * one complex gain is free. The optional output has one reading for each `averaging` samples.
 * Readings lie within +-120 dB; silence, NaN and infinity read -120. A setter starts a new
 * reading.
 */
class LMLVAMP_API sinr_probe_cf : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sinr_probe_cf>;
    //! As a delay: the probe finds it, up to 32768 samples, and follows it.
    static constexpr int find_delay = std::numeric_limits<int>::min();
    using band = std::pair<double, double>;

    /*!
     * \param sample_rate In Hz.
     * \param wanted Low and high edge in Hz from the centre; without it, the whole band.
     * \param delay Samples by which the estimate lags the truth.
     * \param averaging Samples in each reading.
     */
    static sptr make(double sample_rate, std::optional<band> wanted = {}, int delay = 0,
                     int averaging = 65536);

    //! The latest reading; NaN before the first.
    virtual float sinr_db() const = 0;

    virtual void set_sample_rate(double sample_rate) = 0;
    virtual void set_wanted(std::optional<band> wanted) = 0;
    virtual void set_delay(int delay) = 0;
    virtual void set_averaging(int averaging) = 0;
    //! The one in use.
    virtual int delay() const { return 0; }
};

} // namespace gr::lmlvamp
