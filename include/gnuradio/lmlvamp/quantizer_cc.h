// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/api.h>
#include <gnuradio/sync_block.h>
#include <optional>

namespace gr::lmlvamp {

/*!
 * \brief Simulates an ADC: rounds and clips I and Q to the codes -2^(b-1) to 2^(b-1) - 1.
 *
 * The output keeps the input's scale. A NaN becomes 0.
 */
class LMLVAMP_API quantizer_cc : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<quantizer_cc>;

    /*!
     * \param bits Resolution of each rail, from 1 to 24.
     * \param full_scale_dbfs Full scale of each rail; 0 dBFS is amplitude 1.
     * \param backoff_db If given, full scale instead stays this far above the power per rail,
     *        averaged over about 4096 samples.
     */
    static sptr make(int bits = 10, double full_scale_dbfs = 0,
                     std::optional<double> backoff_db = {});

    virtual void set_bits(int bits) = 0;
    virtual void set_full_scale_dbfs(double level) = 0;
    virtual void set_backoff_db(std::optional<double> backoff) = 0;
};

} // namespace gr::lmlvamp
