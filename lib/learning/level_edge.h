// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <vector>

namespace gr::lmlvamp::kernel::level {

// The upper end of the amplitudes' distribution.
struct Edge {
    float level;    // amplitude
    float variance; // of its logarithm
    float noise;    // the standard deviation that blurs the edge, as a share of the level
    float exponent; // 0 for a pile, 1 for a step, more for a tail that thins out
};

// tanh nears its limit exponentially, so the share of amplitudes within a gap g of the limit goes
// as g^exponent. This fits that law, blurred by noise, by maximum likelihood. The plain mode of
// the amplitudes would lie too low by up to twice the noise.
class EdgeFit
{
public:
    EdgeFit();

    // `top` is one of the largest amplitudes. Gives nothing if they thin out with no clear end.
    std::optional<Edge> operator()(const std::vector<float>& amplitudes, float top) const;

private:
    std::optional<Edge> fit(const std::vector<float>& amplitudes, float top, float depth) const;
    double blurred_power(double gap, double exponent) const;

    std::vector<float> d_table;
};

} // namespace gr::lmlvamp::kernel::level
