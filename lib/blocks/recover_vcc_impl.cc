// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/recovery_block_impl.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/lmlvamp/recover_vcc.h>

namespace gr::lmlvamp {
namespace {

// The kernel names the cause of a bad size; the signature is made before it and would not.
gr::io_signature::sptr frames(int ports, int fft_size)
{
    return gr::io_signature::make(ports, ports,
                                  std::clamp(fft_size, 1, 1 << 20) * sizeof(gr_complex));
}

class recover_vcc_impl : public recover_vcc, public recovery_block_impl
{
public:
    recover_vcc_impl(const settings& settings, const std::vector<model>& models, bool reference,
                     int threads, int fft_size)
        : gr::sync_block("recover_vcc", frames(1 + reference, fft_size), frames(1, fft_size)),
          recovery_block_impl(settings, models, {fft_size, false}, reference, threads)
    {
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const auto held = lock();
        const int size = d_receiver.recovery().hop_size();
        count = std::min(count, (samples_until_status() + size - 1) / size);
        process(static_cast<const gr_complex*>(inputs[0]),
                inputs.size() > 1 ? static_cast<const gr_complex*>(inputs[1]) : nullptr,
                static_cast<gr_complex*>(outputs[0]), count * size);
        return count;
    }
};

} // namespace

recover_vcc::sptr recover_vcc::make(const settings& settings, const std::vector<model>& models,
                                    bool reference, int threads, int fft_size)
{
    return gnuradio::make_block_sptr<recover_vcc_impl>(settings, models, reference, threads,
                                                       fft_size);
}

} // namespace gr::lmlvamp
