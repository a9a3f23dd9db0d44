// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/recovery_block.h>

namespace gr::lmlvamp {

//! \brief Undoes saturation in a stream of samples, with a fixed delay.
class LMLVAMP_API recover_cc : virtual public recovery_block
{
public:
    using sptr = std::shared_ptr<recover_cc>;

    /*!
     * \param settings what is known about the receiver and the signals
     * \param models one family: the block picks the member that fits each moment
     * \param reference adds a second input for the known interferer
     * \param threads how many threads share the work
     */
    static sptr make(const settings& settings, const std::vector<model>& models,
                     bool reference = false, int threads = 1);
};

} // namespace gr::lmlvamp
