// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <memory>

namespace gr::lmlvamp {

// A block of complex samples around a kernel, whose settings may change while it runs.
template <class Block, class Kernel>
class kernel_block : public Block
{
public:
    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const thread::scoped_lock lock(this->d_setlock);
        d_kernel->process(static_cast<const gr_complex*>(in[0]), static_cast<gr_complex*>(out[0]),
                          count);
        return count;
    }

protected:
    explicit kernel_block(std::unique_ptr<Kernel> kernel) : d_kernel(std::move(kernel)) {}

    template <typename T>
    void set(T Kernel::Settings::*field, T value)
    {
        const thread::scoped_lock lock(this->d_setlock);
        auto settings = d_kernel->settings();
        settings.*field = value;
        d_kernel->configure(settings);
    }

    const std::unique_ptr<Kernel> d_kernel;
};

} // namespace gr::lmlvamp
