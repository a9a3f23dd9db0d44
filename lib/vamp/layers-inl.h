// SPDX-License-Identifier: GPL-3.0-or-later
// Runs the layers on vectors. Highway includes it once for each target.
#if defined(LMLVAMP_LAYERS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_LAYERS_INL
#undef LMLVAMP_LAYERS_INL
#else
#define LMLVAMP_LAYERS_INL
#endif

#include "dsp/vector-inl.h"
#include "vamp/layers.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

// Features are made, passed through the network and used a tile at a time, which stays in L1.
constexpr int tile = 256;

template <int Rows>
struct HWY_ALIGN Tile {
    float* operator[](int row) { return rows[row]; }
    float rows[Rows][tile];
};

// `out` has room for layer.stride values.
template <int Inputs>
HWY_INLINE void run(const Linear& layer, const float* in, float* out)
{
    for (int o = 0; o < layer.outputs; o += lanes) {
        const float* column = &layer.columns[o];
        // Three running sums, so that each need not wait for the last product.
        V sums[3] = {load(column), all(0), all(0)};
        HWY_UNROLL(32)
        for (int i = 0; i < Inputs; ++i)
            sums[i % 3] += all(in[i]) * load(column + (i + 1) * layer.stride);
        store(out + o, sums[0] + sums[1] + sums[2]);
    }
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
