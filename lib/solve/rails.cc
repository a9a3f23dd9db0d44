// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/rails.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solve/rails.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

// Of both sides of one channel.
void find_edges(const float* x, int size, RailFinder::Edge* edges)
{
    V least = all(INFINITY), most = all(-INFINITY);
    for (int i = 0; i < size; i += lanes)
        least = hn::Min(least, load(x + i)), most = hn::Max(most, load(x + i));
    for (const float sign : {-1.0f, 1.0f}) {
        const float outer = largest_of(sign < 0 ? hn::Neg(least) : most);
        V inner = all(-INFINITY);
        int on_outer = 0;
        for (int i = 0; i < size; i += lanes) {
            const V value = all(sign) * load(x + i);
            on_outer += hn::CountTrue(d, value == all(outer));
            inner = hn::Max(inner, hn::IfThenElse(value == all(outer), all(-INFINITY), value));
        }
        RailFinder::Edge& edge = edges[sign > 0] = {outer, largest_of(inner), on_outer, 0};
        for (int i = 0; i < size; i += lanes)
            edge.on_inner += hn::CountTrue(d, load(x + i) == all(sign * edge.inner));
    }
}

// Counts the values on each rail, then the samples on any.
void count_on(View x, int size, const float* rails, int* counts)
{
    int found[5] = {};
    for (int i = 0; i < size; i += lanes) {
        auto any = hn::FirstN(d, 0);
        HWY_UNROLL(4)
        for (int side = 0; side < 4; ++side) {
            const auto on = load((side < 2 ? x.re : x.im) + i) == all(rails[side]);
            found[side] += hn::CountTrue(d, on);
            any = hn::Or(any, on);
        }
        found[4] += hn::CountTrue(d, any);
    }
    std::copy_n(found, 5, counts);
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {
namespace {

HWY_EXPORT(find_edges);
HWY_EXPORT(count_on);

// A carrier dwells at its peaks, and with no noise its outermost code comes up to 2.4 times as
// often as the next. The count beyond that keeps chance from making a rail.
constexpr int pile_ratio = 3, pile_count = 8;
// Of the span between the two sides. A signal with fewer levels than this is not a waveform.
constexpr float widest_step = 0.1f;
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

bool RailFinder::Edge::is_rail(float span) const
{
    return on_outer >= pile_ratio * on_inner + pile_count && outer - inner < widest_step * span;
}

int RailFinder::observe(View samples, int size)
{
    std::array<Edge, 4> now;
    HWY_DYNAMIC_DISPATCH(find_edges)(samples.re, size, &now[0]);
    HWY_DYNAMIC_DISPATCH(find_edges)(samples.im, size, &now[2]);
    if ((d_counted += size) > memory)
        d_edges = {}, d_counted = size;
    for (int side = 0; side < 4; ++side) {
        d_edges[side].add(now[side].outer, now[side].on_outer);
        d_edges[side].add(now[side].inner, now[side].on_inner);
    }

    d_rails.step = INFINITY;
    for (const Edge& edge : d_edges)
        d_rails.step = std::min(d_rails.step, edge.outer - edge.inner);

    int on[5] = {};
    const auto count = [&] {
        if (d_rails.any())
            HWY_DYNAMIC_DISPATCH(count_on)(samples, size, d_rails.at.data(), on);
    };
    count();
    const Rails before = d_rails;
    for (int side = 0; side < 4; ++side) {
        float& rail = d_rails.at[side];
        const float sign = sign_of(side);
        // A stray value beyond a rail that is still being hit is a glitch, and no rise of the gain.
        if (now[side].outer > sign * rail && (!on[side] || now[side].inner > sign * rail))
            rail = sign * INFINITY;
        for (const auto* edges : {&d_edges, &now}) {
            const Edge& edge = (*edges)[side];
            if (edge.is_rail(edge.outer + (*edges)[side ^ 1].outer) && (!on[side] || edges == &now))
                rail = sign * edge.outer;
        }
        if (std::isfinite(rail) && sign * rail < now[side].outer && !on[side])
            rail = sign * INFINITY;
        if (rail != before.at[side] && std::isfinite(before.at[side]))
            d_edges[side] = now[side];
    }
    if (d_rails.at != before.at)
        on[4] = 0, count();
    return on[4];
}

} // namespace gr::lmlvamp::kernel
#endif
