// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/rails.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solve/rails.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

// In the order of the rails, with their signs turned outward.
void find_extremes(View x, int size, float* extremes)
{
    C least = load(x, 0), most = least;
    for (int i = lanes; i < size; i += lanes) {
        const auto [re, im] = load(x, i);
        least = {hn::Min(least.re, re), hn::Min(least.im, im)};
        most = {hn::Max(most.re, re), hn::Max(most.im, im)};
    }
    for (const V side : {hn::Neg(least.re), most.re, hn::Neg(least.im), most.im})
        *extremes++ = largest_of(side);
}

int count_equal(const float* x, int size, float value)
{
    int count = 0;
    for (int i = 0; i < size; i += lanes)
        count += hn::CountTrue(d, load(x + i) == all(value));
    return count;
}

float next_inside(const float* x, int size, float sign, float outer)
{
    V inner = all(-INFINITY);
    for (int i = 0; i < size; i += lanes) {
        const V value = all(sign) * load(x + i);
        inner = hn::Max(inner, hn::IfThenElse(value >= all(outer), all(-INFINITY), value));
    }
    return largest_of(inner);
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {
namespace {

HWY_EXPORT(find_extremes);
HWY_EXPORT(count_equal);
HWY_EXPORT(next_inside);

// A carrier dwells at its peaks, and with no noise its outermost code comes up to 2.4 times as
// often as the next. The count beyond that keeps chance from making a rail.
constexpr int pile_ratio = 4, pile_count = 8;
// Of the span between the two sides. A signal with fewer levels than this is not a waveform.
constexpr float widest_step = 0.1f;
constexpr float blur = 0.003f;  // of a rail
constexpr int memory = 1 << 17; // samples

constexpr float sign_of(int side) { return side % 2 ? 1 : -1; }

} // namespace

bool Rails::any() const
{
    return std::any_of(at.begin(), at.end(), [](float rail) { return std::isfinite(rail); });
}

FrontEnd::Rails Rails::completed() const
{
    FrontEnd::Rails rails = at;
    for (int side = 0; side < 4; ++side) {
        // Codes run from -n to n - 1, so the other channel's like rail is the best guess.
        for (const int other : {side ^ 2, side ^ 1, side ^ 3}) {
            if (!std::isfinite(rails[side]))
                rails[side] = sign_of(side) * std::abs(at[other]);
        }
    }
    return rails;
}

void RailFinder::Edge::add(float value, int count)
{
    if (value > outer)
        *this = {value, outer, 0, on_outer};
    else if (value < outer && value > inner)
        inner = value, on_inner = 0;
    on_outer += count * (value == outer);
    on_inner += count * (value == inner);
}

bool RailFinder::Edge::piles_up() const { return on_outer >= pile_ratio * on_inner + pile_count; }

bool RailFinder::observe(View samples, int size)
{
    float extremes[4];
    HWY_DYNAMIC_DISPATCH(find_extremes)(samples, size, extremes);
    if ((d_counted += size) > memory)
        d_edges = {}, d_counted = size;
    bool met = false;
    for (int side = 0; side < 4; ++side) {
        const float sign = sign_of(side), *x = side < 2 ? samples.re : samples.im;
        const auto count = [&](float value) {
            return HWY_DYNAMIC_DISPATCH(count_equal)(x, size, sign * value);
        };
        float rail = sign * d_rails.at[side];
        Edge now{extremes[side]}, &lately = d_edges[side];
        if (now.outer == rail) {
            met = true;
            continue;
        }
        now.on_outer = count(now.outer);
        if (now.on_outer < pile_count && now.outer < std::min(lately.inner, rail))
            continue;
        now.inner = HWY_DYNAMIC_DISPATCH(next_inside)(x, size, sign, now.outer);
        now.on_inner = count(now.inner);
        // One value far beyond a rail that is still being met is a glitch, and no rise of the gain.
        if (now.inner == rail && now.on_inner > now.on_outer && now.outer > 2 * rail) {
            met = true;
            continue;
        }
        lately.add(now.outer, now.on_outer);
        lately.add(now.inner, now.on_inner);
        const float span = extremes[side] + extremes[side ^ 1];
        // A periodic signal can jump onto its rail, and shows its fine steps only further in.
        const auto is_rail = [&](const Edge& edge) {
            // Noise after the limiter spreads a pile over a few codes, and only one side may show
            // it.
            const bool mirrors =
                edge.on_outer >= pile_count &&
                std::abs(edge.outer + sign * d_rails.at[side ^ 1]) < blur * edge.outer;
            return (edge.piles_up() || mirrors) &&
                   (edge.outer - edge.inner < widest_step * span ||
                    now.inner - HWY_DYNAMIC_DISPATCH(next_inside)(x, size, sign, now.inner) <
                        widest_step * span);
        };
        if (is_rail(now))
            rail = now.outer, lately = now;
        else if (now.outer == lately.outer && is_rail(lately))
            rail = now.outer;
        else if (now.outer > rail)
            rail = INFINITY;
        d_rails.at[side] = sign * rail;
        met |= rail == now.outer;
    }
    d_rails.step = INFINITY;
    for (const Edge& edge : d_edges)
        d_rails.step = std::fmin(d_rails.step, edge.outer - edge.inner);
    return met;
}

} // namespace gr::lmlvamp::kernel
#endif
