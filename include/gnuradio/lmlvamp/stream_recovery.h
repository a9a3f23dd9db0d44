// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/model.h>
#include <gnuradio/lmlvamp/settings.h>

namespace gr::lmlvamp {

//! What was seen over about the last status interval, by the names of the blocks' status message.
struct recovery_status {
    std::string state; //!< "idle", "recovering", "cannot_help" or "bypassed"
    std::string reason;
    std::string advice; //!< empty if there is none
    std::string front_end;
    double saturated_fraction = 0;
    double estimated_gain_db = 0;         //!< of SINR, in the wanted band or else the whole one
    std::optional<double> gain_change_db; //!< from the radio's gain to the best one
    std::optional<double> sat_level_dbfs;
    std::optional<double> noise_dbfs;
    std::vector<band> estimated_interferers;
};

//! A part of the band, in Hz from the centre, and the SINR that it is estimated to gain.
struct channel_gain {
    double low_hz = 0, high_hz = 0;
    double estimated_gain_db = 0;
};

//! Whether the processor keeps up, by the names of the blocks' status message.
struct load_status {
    std::optional<double> load;  //!< seconds of work for each second of signal
    std::string load_advice;     //!< empty while it keeps up
    std::string pace;            //!< "full", "not_learning", "reduced" or "skipping"
    double skipped_fraction = 0; //!< of the samples: not recovered for lack of time
};

//! Clicks and pulses, by the names of the blocks' status message.
struct impulse_status {
    double removed_fraction = 0; //!< of the samples
    double impulse_floor_db = 0; //!< by how much they raise the input's noise floor
    std::string impulse_advice;  //!< empty if there is none
};

/*!
 * \brief Undoes saturation in a stream of samples, with a fixed delay, and without GNU Radio.
 *
 * One thread at a time may use it. Bad arguments throw std::invalid_argument, and change nothing.
 */
class LMLVAMP_API stream_recovery
{
public:
    explicit stream_recovery(const settings& settings,
                             const std::vector<model>& models = load_models(), int threads = 1);
    stream_recovery(stream_recovery&&) noexcept;
    stream_recovery& operator=(stream_recovery&&) noexcept;
    ~stream_recovery();

    //! Takes any number of samples, and gives as many. The two arrays must not overlap.
    void process(const std::complex<float>* in, std::complex<float>* out, size_t count);
    //! Samples from input to output.
    int delay() const;
    recovery_status status() const;
    //! The channel that gains most. Empty unless it is recovering with no wanted band.
    std::optional<channel_gain> best_channel() const;
    load_status load() const;
    impulse_status impulses() const;

    settings current_settings() const;
    //! A new sample rate counts as a retune.
    void configure(const settings& settings);
    //! For a live radio: does less when it falls behind, so the output depends on the processor.
    void set_keep_up(bool keep_up);
    //! Gives the samples as they came, at the same delay. The gain control then avoids overload.
    void set_bypass(bool bypass);
    //! Fills in the samples under clicks and pulses, including any pulses that are wanted.
    void set_remove_impulses(bool removes);
    //! The next sample does not follow the last, as after an overflow. What was sensed still holds.
    void mark_gap();
    //! A gap, after which the signals may be new and the receiver is not.
    void retune();
    //! As retune(), but for the small steps of a tracker, which leave the same signals in the band.
    void retune_by(double step_hz);
    //! Forgets what was sensed.
    void reset();

    /*!
     * \brief Starts to choose the radio's gain.
     *
     * \param gains_db those that it may choose: leave out any that switch on an RF amplifier
     * \param gain_db the radio's present gain
     */
    void start_gain_control(const std::vector<double>& gains_db, double gain_db);
    //! The same, for a radio in whose samples a new gain may take up to `delay_seconds` to show.
    void start_gain_control(const std::vector<double>& gains_db, double gain_db,
                            double delay_seconds);
    void stop_gain_control();
    //! Call it after each process(). If it gives a gain, set the radio to that.
    std::optional<double> take_gain_request();

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::lmlvamp
