// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/recovery_block.h>

namespace gr::lmlvamp {

//! \brief The paper's Algorithm 1 on frames of samples, with no delay.
class LMLVAMP_API recover_vcc : virtual public recovery_block
{
public:
    using sptr = std::shared_ptr<recover_vcc>;

    //! \param fft_size samples per frame. The others are those of recover_cc::make.
    static sptr make(const settings& settings, const std::vector<model>& models,
                     bool reference = false, int threads = 1, int fft_size = 512);
};

} // namespace gr::lmlvamp
