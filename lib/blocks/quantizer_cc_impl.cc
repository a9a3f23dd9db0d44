// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/kernel_block.h"
#include "simulation/quantizer.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/lmlvamp/quantizer_cc.h>

namespace gr::lmlvamp {
namespace {

using simulation::Quantizer;
using Settings = Quantizer::Settings;

class quantizer_cc_impl : public kernel_block<quantizer_cc, Quantizer>
{
public:
    explicit quantizer_cc_impl(std::unique_ptr<Quantizer> kernel)
        : sync_block("quantizer_cc", io_signature::make(1, 1, sizeof(gr_complex)),
                     io_signature::make(1, 1, sizeof(gr_complex))),
          kernel_block(std::move(kernel))
    {
    }

    void set_bits(int bits) override { set(&Settings::bits, bits); }
    void set_full_scale_dbfs(double level) override { set(&Settings::full_scale_dbfs, level); }
    void set_backoff_db(std::optional<double> backoff) override
    {
        set(&Settings::backoff_db, backoff);
    }
};

} // namespace

quantizer_cc::sptr quantizer_cc::make(int bits, double full_scale_dbfs,
                                      std::optional<double> backoff_db)
{
    return gnuradio::make_block_sptr<quantizer_cc_impl>(
        std::make_unique<Quantizer>(Settings{bits, full_scale_dbfs, backoff_db}));
}

} // namespace gr::lmlvamp
