// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/banded.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solve/banded.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {
namespace {

// Of the diagonal. It keeps a singular system finite in single precision.
constexpr float ridge = 1e-6f;

HWY_INLINE V lane(V x, int index)
{
    return hn::TableLookupLanes(x, hn::IndicesFromVec(d, hn::Set(di, index)));
}

// Lane j is the sum of the lanes of `each(first + j)`. It takes a third of the steps of separate
// sums.
template <int Count = lanes, class Each>
HWY_INLINE V sums_of(Each each, int first = 0)
{
#if HWY_TARGET != HWY_SCALAR
    if constexpr (Count > 1) {
        const V low = sums_of<Count / 2>(each, first),
                high = sums_of<Count / 2>(each, first + Count / 2);
        return hn::ConcatEven(d, high, low) + hn::ConcatOdd(d, high, low);
    }
#endif
    return each(first);
}

// An LDL factorisation in square tiles, each a vector for every column. The unknowns form groups
// of `lanes`, and a group keeps only the tiles that its columns reach. Tiles hold L times D.
template <int Lags>
class Factors
{
public:
    Factors(const Predictor& predictor, Unknowns& unknowns, BandedSolver::Room& room)
        : d_predictor(predictor), d_places(unknowns.places.data()),
          d_directions(unknowns.directions), d_weights(unknowns.weights.data()),
          d_steps(unknowns.steps.data()), d_pivots(unknowns.pivots.data()),
          d_groups((unknowns.count + lanes - 1) / lanes), d_starts(room.starts.data()),
          d_reached_from(room.reached_from.data())
    {
        void* tiles = room.tiles.get();
        size_t space = SIZE_MAX;
        d_tiles = static_cast<float*>(std::align(sizeof(V), 1, tiles, space));
        for (int group = 0, first = 0; group < d_groups; ++group) {
            while (d_places[first] + Lags <= d_places[group * lanes])
                ++first;
            d_reached_from[group] = first;
        }
        d_reached_from[d_groups] = d_groups * lanes;
    }

    // The right-hand side: the downhill slope of the error along each direction.
    void pull(View samples)
    {
        constexpr int vectors = 2 * Lags / lanes;
        float room[2][2 * Lags] = {};
        const Split taps{room[0], room[1]};
        for (int lag = 0; lag < Lags; ++lag) {
            taps.re[Lags - 1 - lag] = taps.re[Lags - 1 + lag] = d_predictor.precision_re[lag];
            taps.im[Lags - 1 + lag] = -d_predictor.precision_im[lag];
            taps.im[Lags - 1 - lag] = d_predictor.precision_im[lag];
        }
        for (int first = 0; first < d_groups * lanes; first += lanes) {
            V slopes[lanes];
            for (int j = 0; j < lanes; ++j) {
                const View near = samples + (d_places[first + j] + 1 - Lags);
                C total = load(taps, 0) * load(near, 0);
                HWY_UNROLL(6)
                for (int i = 1; i < vectors; ++i)
                    total = multiply_add(load(taps, i * lanes), load(near, i * lanes), total);
                slopes[j] = dot(direction(first + j), total);
            }
            store(d_steps + first, hn::Neg(sums_of([&](int j) HWY_ATTR { return slopes[j]; })));
        }
    }

    // Factors the matrix, and substitutes forward on the way.
    void descend()
    {
        d_starts[0] = 0;
        for (int group = 0; group < d_groups; ++group) {
            factor_diagonal(group);
            int rows = group + 1;
            for (; d_reached_from[rows] < (group + 1) * lanes; ++rows)
                factor_below(rows, group);
            d_starts[group + 1] = d_starts[group] + rows - group;
        }
    }

    void ascend()
    {
        for (int group = d_groups - 1; group >= 0; --group) {
            float* steps = d_steps + group * lanes;
            const int end = group + d_starts[group + 1] - d_starts[group];
            V x = load(steps);
            for (int rows = end - 1; rows > group; --rows) {
                const float* below = tile(rows, group);
                const V known = load(d_steps + rows * lanes);
                x -= sums_of([=](int j) HWY_ATTR { return load(below + j * lanes) * known; });
            }
            // Above its diagonal, a diagonal tile holds the rows of L.
            const V inverse = load(d_pivots + group * lanes);
            x *= inverse;
            HWY_UNROLL(16)
            for (int j = lanes - 1; j > 0; --j) {
                const V row = load(tile(group, group) + j * lanes) * inverse;
                x -= hn::IfThenElseZero(hn::FirstN(d, j), row) * lane(x, j);
            }
            store(steps, x);
            store(d_pivots + group * lanes, all(1) / inverse);
        }
    }

private:
    HWY_INLINE C direction(int k) const
    {
        return {all(d_directions.re[k]), all(d_directions.im[k])};
    }

    HWY_INLINE float* tile(int rows, int group) const
    {
        return d_tiles + (d_starts[group] + rows - group) * lanes * lanes;
    }

    // Shuffles are several times as quick as a gather.
    HWY_INLINE C precision_at(hn::Vec<decltype(di)> lags) const
    {
        const auto index = hn::IndicesFromVec(d, hn::And(lags, hn::Set(di, lanes - 1)));
        C found{all(0), all(0)};
        HWY_UNROLL(6)
        for (int first = (Lags - 1) / lanes * lanes; first >= 0; first -= lanes) {
            const auto here = hn::RebindMask(d, lags < hn::Set(di, first + lanes));
            const auto take = [&](const auto& table, V other) HWY_ATTR {
                return hn::IfThenElse(here, hn::TableLookupLanes(load(&table[first]), index),
                                      other);
            };
            found = {take(d_predictor.precision_re, found.re),
                     take(d_predictor.precision_im, found.im)};
        }
        return found;
    }

    // A tile of the matrix, less what the earlier groups take from it.
    template <bool Diagonal>
    HWY_INLINE void start(int rows, int group, V (&columns)[lanes]) const
    {
        const auto places = hn::LoadU(di, d_places + rows * lanes);
        const C directions = load(d_directions, rows * lanes);
        float* const own = tile(rows, group);
        const int untouched = Diagonal ? 0 : std::max(d_reached_from[rows] - group * lanes, 0);
        for (int j = 0; j < untouched; ++j)
            store(own + j * lanes, all(0));
        for (int j = untouched, k = group * lanes + j; j < lanes; ++j, ++k) {
            const auto lags = places - hn::Set(di, d_places[k]);
            C precision = precision_at(Diagonal ? hn::Abs(lags) : lags);
            if constexpr (Diagonal)
                precision.im = hn::Xor(precision.im, hn::And(hn::BitCast(d, lags), hn::SignBit(d)));
            store(own + j * lanes, dot(directions, precision * direction(k)));
        }
        HWY_UNROLL(16)
        for (int j = 0; j < lanes; ++j)
            columns[j] = load(own + j * lanes);
        for (int k = d_reached_from[rows]; k < group * lanes; ++k) {
            const int at = k % lanes * lanes;
            const V column = load(tile(rows, k / lanes) + at) * all(d_pivots[k]);
            const float* row = tile(group, k / lanes) + at;
            HWY_UNROLL(16)
            for (int j = 0; j < lanes; ++j)
                columns[j] -= column * all(row[j]);
        }
    }

    // Until `ascend`, d_pivots holds the reciprocals.
    void factor_diagonal(int group)
    {
        V columns[lanes], x = load(d_steps + group * lanes);
        start<true>(group, group, columns);
        const V held = all(ridge * d_predictor.precision_re[0]) + load(d_weights + group * lanes);
        HWY_UNROLL(16)
        for (int i = 0; i < lanes; ++i)
            columns[i] += hn::IfThenElseZero(hn::Iota(d, 0) == all(i), held);
        V inverses = all(0);
        float* const own = tile(group, group);
        HWY_UNROLL(16)
        for (int i = 0; i < lanes; ++i) {
            store(own + i * lanes, columns[i]);
            const V inverse = all(1) / lane(hn::Max(columns[i], held), i);
            const V below = hn::IfThenZeroElse(hn::FirstN(d, i + 1), columns[i]) * inverse;
            inverses = hn::IfThenElse(hn::FirstN(d, i), inverses, inverse);
            HWY_UNROLL(16)
            for (int j = i + 1; j < lanes; ++j)
                columns[j] -= below * lane(columns[i], j);
            x -= below * lane(x, i);
        }
        store(d_steps + group * lanes, x);
        store(d_pivots + group * lanes, inverses);
    }

    void factor_below(int rows, int group)
    {
        V columns[lanes], x = load(d_steps + rows * lanes);
        start<false>(rows, group, columns);
        const float* const diagonal = tile(group, group);
        float* const own = tile(rows, group);
        HWY_UNROLL(16)
        for (int i = 0; i < lanes; ++i) {
            store(own + i * lanes, columns[i]);
            const V column = columns[i] * all(d_pivots[group * lanes + i]);
            HWY_UNROLL(16)
            for (int j = i + 1; j < lanes; ++j)
                columns[j] -= column * all(diagonal[i * lanes + j]);
            x -= column * all(d_steps[group * lanes + i]);
        }
        store(d_steps + rows * lanes, x);
    }

    const Predictor& d_predictor;
    const int* const d_places;
    const View d_directions;
    const float* const d_weights;
    float *const d_steps, *const d_pivots, *d_tiles;
    const int d_groups;
    int *const d_starts, *const d_reached_from; // a group's first tile, and first coupled unknown
};

template <int Lags>
void solve_with(const Predictor& predictor, View samples, Unknowns& unknowns,
                BandedSolver::Room& room)
{
    Factors<Lags> factors(predictor, unknowns, room);
    factors.pull(samples);
    factors.descend();
    factors.ascend();
}

} // namespace

void solve_banded(const Predictor* predictor, View samples, Unknowns* unknowns,
                  BandedSolver::Room* room)
{
    (predictor->order < lag_group ? solve_with<lag_group>
                                  : solve_with<most_lags>)(*predictor, samples, *unknowns, *room);
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {

HWY_EXPORT(solve_banded);

BandedSolver::BandedSolver(int most_unknowns, int order)
{
    const int columns = most_unknowns + widest_vector, rows = 2 * (order + 1 + widest_vector);
    d_room.tiles.reset(new float[columns * rows + widest_vector]);
    d_room.starts.resize(columns + 1);
    d_room.reached_from.resize(columns + 1);
}

void BandedSolver::solve(const Predictor& predictor, View samples, Unknowns& unknowns)
{
    // Unknowns that move nothing fill the last vector.
    const int count = unknowns.count;
    std::fill_n(&unknowns.places[count], widest_vector, count ? unknowns.places[count - 1] : 0);
    std::fill_n(&unknowns.weights[count], widest_vector, 1.0f);
    zero(unknowns.directions.at(count), widest_vector);
    HWY_DYNAMIC_DISPATCH(solve_banded)(&predictor, samples, &unknowns, &d_room);
}

} // namespace gr::lmlvamp::kernel
#endif
