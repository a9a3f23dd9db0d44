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

// An LDL factorisation in square tiles. The unknowns form groups of `lanes`, and a group's rows
// form a strip: a vector for every column, back to the first tile that they reach. It holds L times
// D.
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
        for (int group = 0, first = 0, used = 0; group < d_groups; ++group) {
            const auto beyond = hn::Set(di, d_places[group * lanes] - Lags + 1);
            do
                first += hn::CountTrue(di, hn::LoadU(di, d_places + first) < beyond);
            while (d_places[first] + Lags <= d_places[group * lanes]);
            d_reached_from[group] = first;
            d_starts[group] = used - first / lanes * lanes;
            used = d_starts[group] + (group + 1) * lanes;
        }
    }

    // Adds to the right-hand side the downhill slope of the error along each direction.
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
            store(d_steps + first,
                  load(d_steps + first) - sums_of([&](int j) HWY_ATTR { return slopes[j]; }));
        }
    }

    // Factors the matrix, and substitutes forward on the way.
    void descend()
    {
        if (d_groups)
            fill(0, 0, lanes);
        for (int group = 0; group < d_groups; ++group) {
            const int first = d_reached_from[group], own = group * lanes;
            for (int j = 0; j < lanes && first < own; ++j)
                store(column(group, first / lanes * lanes + j), all(0));
            fill(group, first, own);
            for (int before = first / lanes; before < group; ++before)
                factor_below(group, before);
            factor_diagonal(group, [&](int j) HWY_ATTR {
                if (group + 1 < d_groups)
                    fill(group + 1, own + lanes + j, own + lanes + j + 1);
            });
        }
    }

    void ascend()
    {
        for (int group = d_groups - 1; group >= 0; --group) {
            float *const steps = d_steps + group * lanes, *const inverses =
                                                              d_pivots + group * lanes;
            const float* const diagonal = column(group, group * lanes);
            // Each step waits for the last, and a scalar reaches the next one sooner than a lane.
            float x[lanes];
            HWY_UNROLL(16)
            for (int j = lanes - 1; j >= 0; --j) {
                x[j] = steps[j];
                HWY_UNROLL(16)
                for (int i = lanes - 1; i > j; --i)
                    x[j] -= diagonal[j * lanes + i] * x[i];
                steps[j] = x[j] *= inverses[j];
            }
            store(inverses, all(1) / load(inverses));
            const V known = load(steps);
            for (int k = (group - 1) * lanes; k + lanes > d_reached_from[group]; k -= lanes) {
                const auto product = [&](int j)
                                         HWY_ATTR { return load(column(group, k + j)) * known; };
                store(d_steps + k, load(d_steps + k) - sums_of(product));
            }
        }
    }

private:
    HWY_INLINE C direction(int k) const
    {
        return {all(d_directions.re[k]), all(d_directions.im[k])};
    }

    HWY_INLINE float* column(int group, int k) const
    {
        return d_tiles + (ptrdiff_t(d_starts[group]) + k) * lanes;
    }

    // Shuffles are several times as quick as a gather.
    static HWY_INLINE C precision_at(const Predictor& predictor, hn::Vec<decltype(di)> lags)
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
            found = {take(predictor.precision_re, found.re),
                     take(predictor.precision_im, found.im)};
        }
        return found;
    }

    // Writes some columns of a strip of the matrix. Nothing reads what lies above the diagonal.
    HWY_INLINE void fill(int group, int first, int end) const
    {
        // Copies, since each store would have the members read again.
        const Predictor& predictor = d_predictor;
        const int* const places = d_places;
        const View directions = d_directions;
        float* const strip = column(group, 0);
        const auto rows = hn::LoadU(di, places + group * lanes);
        const C own = load(directions, group * lanes);
        for (ptrdiff_t k = first; k < end; ++k) {
            const C turns = own * conj(C{all(directions.re[k]), all(directions.im[k])});
            store(strip + k * lanes,
                  dot(turns, precision_at(predictor, rows - hn::Set(di, places[k]))));
        }
    }

    // A tile of the matrix, less what the earlier groups take from it.
    HWY_INLINE void start(int rows, int group, V (&columns)[lanes]) const
    {
        const float *const own = column(rows, 0), *const above = column(group, 0);
        HWY_UNROLL(16)
        for (int j = 0; j < lanes; ++j)
            columns[j] = load(own + (group * lanes + j) * lanes);
        for (ptrdiff_t k = d_reached_from[rows]; k < group * lanes; ++k) {
            const V scaled = load(own + k * lanes) * all(d_pivots[k]);
            HWY_UNROLL(16)
            for (int j = 0; j < lanes; ++j)
                columns[j] -= scaled * all(above[k * lanes + j]);
        }
    }

    // Each pivot waits for the last, so `meanwhile` is given the time between them. Until `ascend`,
    // d_pivots holds their reciprocals.
    template <class Work>
    void factor_diagonal(int group, Work meanwhile)
    {
        V columns[lanes], x = load(d_steps + group * lanes);
        start(group, group, columns);
        float held[lanes];
        store(held, all(ridge * d_predictor.precision_re[0]) + load(d_weights + group * lanes));
        float* const own = column(group, group * lanes);
        float pivot = hn::GetLane(columns[0]) + held[0];
        HWY_UNROLL(16)
        for (int i = 0; i < lanes; ++i) {
            const float inverse = d_pivots[group * lanes + i] = 1 / std::max(pivot, held[i]);
            const float* const entries = own + i * lanes;
            meanwhile(i);
            if (i + 1 == lanes)
                break;
            store(own + i * lanes, columns[i]);
            store(own + (i + 1) * lanes, columns[i + 1]);
            pivot =
                entries[lanes + i + 1] + held[i + 1] - entries[i + 1] * entries[i + 1] * inverse;
            const V below = hn::IfThenZeroElse(hn::FirstN(d, i + 1), columns[i]) * all(inverse);
            HWY_UNROLL(16)
            for (int j = i + 1; j < lanes; ++j)
                columns[j] -= below * all(entries[j]);
            x -= below * lane(x, i);
        }
        store(d_steps + group * lanes, x);
    }

    void factor_below(int rows, int group)
    {
        V columns[lanes], x = load(d_steps + rows * lanes);
        start(rows, group, columns);
        const float* const diagonal = column(group, group * lanes);
        float* const own = column(rows, group * lanes);
        HWY_UNROLL(16)
        for (int i = 0; i < lanes; ++i) {
            store(own + i * lanes, columns[i]);
            const V scaled = columns[i] * all(d_pivots[group * lanes + i]);
            HWY_UNROLL(16)
            for (int j = i + 1; j < lanes; ++j)
                columns[j] -= scaled * all(diagonal[i * lanes + j]);
            x -= scaled * all(d_steps[group * lanes + i]);
        }
        store(d_steps + rows * lanes, x);
    }

    const Predictor& d_predictor;
    const int* const d_places;
    const View d_directions;
    const float* const d_weights;
    float *const d_steps, *const d_pivots, *d_tiles;
    const int d_groups;
    int *const d_starts, *const d_reached_from; // a strip's column 0, and first coupled unknown
};

template <int Lags>
void solve_with(const Predictor& predictor, View samples, Unknowns& unknowns,
                BandedSolver::Room& room)
{
    Factors<Lags> factors(predictor, unknowns, room);
    if (samples.re)
        factors.pull(samples);
    factors.descend();
    factors.ascend();
}

} // namespace

void solve_banded(const Predictor* predictor, View samples, Unknowns* unknowns,
                  BandedSolver::Room* room)
{
    constexpr decltype(&solve_with<most_lags>) solvers[] = {
        solve_with<lag_counts[0]>, solve_with<lag_counts[1]>, solve_with<lag_counts[2]>};
    const auto count = std::find(lag_counts, std::end(lag_counts), predictor->order + 1);
    solvers[count - lag_counts](*predictor, samples, *unknowns, *room);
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
    std::fill_n(&unknowns.steps[count], widest_vector, 0.0f);
    zero(unknowns.directions.at(count), widest_vector);
    HWY_DYNAMIC_DISPATCH(solve_banded)(&predictor, samples, &unknowns, &d_room);
}

} // namespace gr::lmlvamp::kernel
#endif
