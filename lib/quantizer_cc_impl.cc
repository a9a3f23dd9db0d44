// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/quantizer.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/lmlvamp/quantizer_cc.h>

namespace gr::lmlvamp {
namespace {

using simulation::Quantizer;
using Settings = Quantizer::Settings;

class quantizer_cc_impl : public quantizer_cc
{
public:
    explicit quantizer_cc_impl(std::unique_ptr<Quantizer> kernel)
        : sync_block("quantizer_cc", io_signature::make(1, 1, sizeof(gr_complex)),
                     io_signature::make(1, 1, sizeof(gr_complex))),
          d_kernel(std::move(kernel))
    {
    }

    void set_bits(int bits) override { set(&Settings::bits, bits); }
    void set_full_scale_dbfs(double level) override { set(&Settings::full_scale_dbfs, level); }
    void set_backoff_db(std::optional<double> backoff) override
    {
        set(&Settings::backoff_db, backoff);
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const thread::scoped_lock lock(d_setlock);
        d_kernel->process(static_cast<const gr_complex*>(in[0]), static_cast<gr_complex*>(out[0]),
                          count);
        return count;
    }

private:
    template <typename T>
    void set(T Settings::*field, T value)
    {
        const thread::scoped_lock lock(d_setlock);
        auto settings = d_kernel->settings();
        settings.*field = value;
        d_kernel->configure(settings);
    }

    const std::unique_ptr<Quantizer> d_kernel;
};

} // namespace

quantizer_cc::sptr quantizer_cc::make(int bits, double full_scale_dbfs,
                                      std::optional<double> backoff_db)
{
    return gnuradio::make_block_sptr<quantizer_cc_impl>(
        std::make_unique<Quantizer>(Settings{bits, full_scale_dbfs, backoff_db}));
}

} // namespace gr::lmlvamp
