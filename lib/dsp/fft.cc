// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft.h"

#include "dsp/planned_fft.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/fft.cc"
#include <hwy/foreach_target.h>

#include "dsp/fft-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {
namespace {

// The two directions, with the caller's work on the way in and out.
template <class In>
HWY_INLINE void forward_into(Split bins, In in)
{
    fft_512(in, [=](int n, int j, C x) HWY_ATTR { store(bins, n + j, x); });
}

template <class In, class Out>
HWY_INLINE void inverse(In in, Out out)
{
    const auto exchanged = [](C x) HWY_ATTR { return C{x.im, x.re}; };
    fft_512([=](int n, int j) HWY_ATTR { return exchanged(in(n + j)); },
            [=](int n, int j, C x) HWY_ATTR { out(n, j, exchanged(x)); });
}

HWY_FLATTEN void forward(View older, View newer, Split bins)
{
    forward_into(bins, [=](int n, int j) HWY_ATTR {
        return load(n < hop_size ? older : newer, n % hop_size + j);
    });
}

HWY_FLATTEN void analyse(View older, float older_scale, View newer, float newer_scale,
                         const float* window, Split bins)
{
    forward_into(bins, [=](int n, int j) HWY_ATTR {
        const V weight = all(n < hop_size ? older_scale : newer_scale) * load(window + n + j);
        return weight * load(n < hop_size ? older : newer, n % hop_size + j);
    });
}

template <class In>
HWY_INLINE void overlap_add(In in, const float* window, Split older, float older_scale, Split newer)
{
    inverse(in, [=](int n, int j, C x) HWY_ATTR {
        const V weight = load(window + n + j);
        if (n < hop_size)
            store(older, n + j, load(older, n + j) + all(older_scale) * weight * x);
        else
            store(newer, n - hop_size + j, weight * x);
    });
}

HWY_FLATTEN void synthesise(View bins, const float* gain, const float* window, Split older,
                            float older_scale, Split newer)
{
    if (!gain) {
        return overlap_add([=](int k) HWY_ATTR { return load(bins, k); }, window, older,
                           older_scale, newer);
    }
    overlap_add([=](int k) HWY_ATTR { return load(gain + k) * load(bins, k); }, window, older,
                older_scale, newer);
}

HWY_FLATTEN void analyse_through(View older, View newer, const float* window, View response,
                                 View base, Split bins)
{
    const auto in = [=](int n, int j) HWY_ATTR {
        return load(window + n + j) * load(n < hop_size ? older : newer, n % hop_size + j);
    };
    if (!base.re) {
        return fft_512(in, [=](int n, int j, C x)
                               HWY_ATTR { store(bins, n + j, x * load(response, n + j)); });
    }
    fft_512(in, [=](int n, int j, C x) HWY_ATTR {
        store(bins, n + j, multiply_add(x, load(response, n + j), load(base, n + j)));
    });
}

HWY_FLATTEN void synthesise_through(View bins, View response, const float* window, Split older,
                                    Split newer)
{
    overlap_add([=](int k) HWY_ATTR { return load(response, k) * load(bins, k); }, window, older, 1,
                newer);
}

HWY_FLATTEN void overlap_save(View bins, Split newer)
{
    inverse([=](int k) HWY_ATTR { return load(bins, k); },
            [=](int n, int j, C x) HWY_ATTR {
                if (n >= hop_size)
                    store(newer, n - hop_size + j, x);
            });
}

} // namespace

const FrameOps* target_frame_ops()
{
    static const FrameOps ops{forward,     analyse, synthesise, analyse_through, synthesise_through,
                              overlap_save};
    return &ops;
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {

HWY_EXPORT(target_frame_ops);
const FrameOps& frame_ops() { return *HWY_DYNAMIC_DISPATCH(target_frame_ops)(); }

Fft::Fft(int size) : d_size(size)
{
    if (size != frame_size)
        d_planned = std::make_unique<PlannedFft>(size);
}

Fft::~Fft() = default;

void Fft::forward(Split in, Split out)
{
    if (!d_planned)
        return d_frame_ops.forward(in, in + hop_size, out);
    d_ops.interleave(in, d_planned->input(), d_size);
    d_planned->execute();
    d_ops.deinterleave(d_planned->output(), out, d_size);
}

} // namespace gr::lmlvamp::kernel
#endif
