// SPDX-License-Identifier: GPL-3.0-or-later
// Highway's include guard, which lets this file in once for each SIMD target.
#if defined(LMLVAMP_PHASOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_PHASOR_INL_H
#undef LMLVAMP_PHASOR_INL_H
#else
#define LMLVAMP_PHASOR_INL_H
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::simulation::HWY_NAMESPACE {

// The cosine and sine of an angle within +-pi. Taylor series of the half angle reach float
// precision there, and spare the range reduction that Highway's Cos and Sin would each make.
template <class D, class V>
HWY_INLINE void phasor(D d, V angle, V& cos, V& sin)
{
    const V half = Mul(angle, Set(d, 0.5f)), square = Mul(half, half);
    V c = Set(d, 1 / 479001600.f), s = Set(d, -1 / 39916800.f);
    for (const float term : {-1 / 3628800.f, 1 / 40320.f, -1 / 720.f, 1 / 24.f, -1 / 2.f, 1.f})
        c = MulAdd(c, square, Set(d, term));
    for (const float term : {1 / 362880.f, -1 / 5040.f, 1 / 120.f, -1 / 6.f, 1.f})
        s = MulAdd(s, square, Set(d, term));
    s = Mul(s, half);
    cos = NegMulAdd(Add(s, s), s, Set(d, 1));
    sin = Mul(Add(s, s), c);
}

} // namespace gr::lmlvamp::simulation::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
