// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <gnuradio/lmlvamp/api.h>
#include <gnuradio/lmlvamp/model.h>
#include <gnuradio/lmlvamp/settings.h>
#include <gnuradio/sync_block.h>
#include <stdexcept>

namespace gr::lmlvamp {

/*!
 * \brief What both recovery blocks offer. Every method is safe while the flowgraph runs.
 *
 * Message ports: "command" and "reset" in, "status" out.
 */
class LMLVAMP_API recovery_block : virtual public gr::sync_block
{
public:
    virtual settings current_settings() const = 0;
    //! Throws std::invalid_argument, and changes nothing, if the settings cannot be used.
    virtual void configure(const settings& settings) = 0;
    //! Forgets what was sensed.
    virtual void reset() = 0;
    //! For recordings: over the next `samples`, learns as fast as it can, and some calls are long.
    virtual void hurry(long samples) { static_cast<void>(samples); }
    //! Samples from input to output.
    virtual int delay() const = 0;
    //! The dictionary that the status port sends.
    virtual pmt::pmt_t status() const = 0;
    //! The front end that was last learned and used, for settings::profile. Null if there is none.
    virtual std::shared_ptr<profile_tables> profile() const { return nullptr; }
    /*!
     * \brief Changes some settings, and keeps the rest as the last command or call left them.
     *
     * No other change comes between reading the settings and storing them, as one can between
     * current_settings() and configure(). If `change` throws, nothing changes.
     */
    virtual void update_settings(const std::function<void(settings&)>& change)
    {
        auto changed = current_settings();
        change(changed);
        configure(changed);
    }
    //! For a live radio: does less when it falls behind, so the output depends on the processor.
    virtual void set_keep_up(bool) { throw std::logic_error("this block has no live mode"); }
    //! Gives the samples as they came, at the same delay. The gain port then avoids overload.
    virtual void set_bypass(bool) { throw std::logic_error("this block has no bypass"); }
    //! Fills in the samples under clicks and pulses. The block for frames refuses it.
    virtual void set_remove_impulses(bool) { throw std::logic_error("this block keeps impulses"); }
};

} // namespace gr::lmlvamp
