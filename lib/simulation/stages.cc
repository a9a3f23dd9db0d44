// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/stages.h"

namespace gr::lmlvamp::simulation {
namespace {

using kernel::FrontEnd;

void pass(Tile& tile, const FrontEnd& stage)
{
    const kernel::Split samples{tile.re, tile.im};
    stage.apply(samples, samples, tile.size);
}

} // namespace

void leave_headroom(Tile& tile) { pass(tile, FrontEnd::named("clip", 1e13f)); }

void Stages::configure(Parts parts)
{
    d_histories.resize(parts.skew ? d_phases : 0);
    d_parts = std::move(parts);
}

void Stages::process(Tile& tile, int phase)
{
    const auto& [mixer, skew, amplifier, rails] = d_parts;
    if (mixer || skew)
        leave_headroom(tile);
    if (mixer)
        pass(tile, FrontEnd().with_mixer(*mixer));
    if (skew) {
        d_mirror = tile;
        std::transform(tile.im, tile.im + tile.size, d_mirror.im, std::negate());
        apply_filter(tile, skew->direct, d_histories[phase][0]);
        apply_filter(d_mirror, skew->mirror, d_histories[phase][1]);
        for (size_t i = 0; i < tile.size; ++i) {
            tile.re[i] += d_mirror.re[i];
            tile.im[i] += d_mirror.im[i];
        }
    }
    for (size_t i = 0; amplifier && i < tile.size; ++i) {
        tile.re[i] = amplifier(tile.re[i], 0);
        tile.im[i] = amplifier(tile.im[i], 1);
    }
    if (rails)
        pass(tile, FrontEnd::clip(*rails));
}

} // namespace gr::lmlvamp::simulation
