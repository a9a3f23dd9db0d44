// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/memoryless.h"

#include "dsp/lasting.h"
#include "solve/pulses.h"
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solve/memoryless.cc"
#include <hwy/foreach_target.h>

#include "solve/inverse-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

using Work = MemorylessSolver::Work;
constexpr int margin = Window::margin;

// An amplitude this many deviations from the limit says only that the input was at least that high.
constexpr float censored_deviations = 2;
constexpr float largest_overshoot = 0.03f; // of the limit; more is a glitch, or a wrong level
// No value goes further than this many times the rail.
constexpr float furthest_past_rail = 50;
constexpr float most_inward = 0.25f; // the share of an amplitude on the flat that noise may explain

void measure_noise(Work* work, View x, int size)
{
    const float limit = work->inverse->limit;
    V energy = all(0), count = all(0);
    for (int i = 0; i < size; i += lanes) {
        // To first order, which spares a root.
        const V excess = clamp(norm(load(x, i)) * all(0.5f / limit) - all(limit / 2), 0,
                               largest_overshoot * limit);
        energy += excess * excess;
        count += one_if(excess > all(0));
    }
    work->beyond = sum(count);
    work->noise = 2 * sum(energy) / (work->beyond + 1);
}

void invert_samples(Work* work, bool keeps_noise, Split out)
{
    const auto& shape = work->inverse->front_end.shape();
    const int reach = work->window->reach, end = work->window->size + reach;
    const FrontEnd::Rails rails = work->rails;
    const View y = work->window->samples();
    const Split mixed = work->mixed.at(margin), amplified = work->amplified.at(margin);
    // A value beyond an exact rail is a glitch.
    const auto held = [=](int i) HWY_ATTR {
        return C{clamp(load(y.re + i), rails[0], rails[1]),
                 clamp(load(y.im + i), rails[2], rails[3])};
    };
    if (!work->inverse->has_stages()) {
        for (int i = -reach; i < end; i += lanes)
            store(out, i, held(i));
        return;
    }
    const BasebandInverse baseband(shape.baseband.value_or(Baseband{}));
    const MixerInverse mixer(shape.mixer.value_or(Mixer{}));
    for (int i = -reach - widest_vector; shape.baseband && i < end + widest_vector; i += lanes)
        store(mixed, i, baseband.straightened(held(i)));
    for (int i = -reach; i < end; i += lanes) {
        const C x = shape.baseband ? baseband.aligned(mixed, i) : held(i);
        store(amplified, i, shape.mixer ? mixer.input(x) : x);
    }
    const Inverse& inverse = *work->inverse;
    const bool amplifies = inverse.has_amplifier();
    if (amplifies && !keeps_noise)
        measure_noise(work, amplified + -reach, end + reach);
    const float told = inverse.limit - censored_deviations * std::sqrt(work->noise / 2);
    work->cap = std::min(told * told, inverse.top);
    if (amplifies)
        AmplifierInverse(inverse, work->cap).invert(amplified + -reach, out + -reach, end + reach);
    else
        copy(amplified + -reach, out + -reach, end + reach);
}

void list_doubts(Work* work, Range range, Unknowns* unknowns)
{
    const View y = work->window->samples(), amplified = work->amplified.at(margin);
    const auto [i_low, i_high, q_low, q_high] = work->thresholds;
    const Inverse& inverse = *work->inverse;
    const bool amplifies = inverse.has_amplifier();
    const bool has_rails = work->noisy_rails || work->window->rails.any();
    const float flat = std::min(inverse.flat, work->cap);
    // At first each entry is a place, followed by a bit for each of I and Q, and one for the sign.
    int* const entries = unknowns->places.data();
    int count = 0;
    uint64_t runs = 0;
    for (int at = range.first; at < range.end; at += 64) {
        uint64_t on_i = 0, on_q = 0, high_i = 0, high_q = 0, marks = 0;
        for (int i = 0; i < 64; i += lanes) {
            const auto [re, im] = load(y, at + i);
            if (has_rails) {
                on_i |= bits_of(re <= all(i_low)) << i, high_i |= bits_of(re >= all(i_high)) << i;
                on_q |= bits_of(im <= all(q_low)) << i, high_q |= bits_of(im >= all(q_high)) << i;
            }
            if (amplifies)
                marks |= bits_of(norm(load(amplified, at + i)) > all(flat)) << i;
        }
        for (const uint64_t on_rail : {on_i, high_i, on_q, high_q})
            runs |= on_rail & on_rail >> 1 & on_rail >> 2 & on_rail >> 3;
        for (int i = 0; work->lost && i < 64; ++i) {
            const uint64_t is_free =
                work->lost[at + i] || at + i < work->window->first || at + i >= work->window->end;
            high_i |= is_free << i, high_q |= (is_free && !work->window->real ? 1ull : 0) << i;
        }
        on_i |= high_i, on_q |= high_q;
        marks = (marks | on_i | on_q) & ~0ull >> std::max(at + 64 - range.end, 0);
        for (; marks && !(on_i | on_q); marks &= marks - 1)
            entries[count++] = 8 * (at + hwy::Num0BitsBelowLS1Bit_Nonzero64(marks));
        // Every sample writes two entries and keeps one or both, since a branch would be
        // mispredicted.
        for (; marks; marks &= marks - 1) {
            const int bit = hwy::Num0BitsBelowLS1Bit_Nonzero64(marks);
            const int i = on_i >> bit & 1, q = on_q >> bit & 1;
            entries[count] = 8 * (at + bit) + 4 + (high_i >> bit & 1);
            count += i;
            entries[count] = 8 * (at + bit) + 2 * q + (high_q >> bit & 1);
            count += q | !i;
        }
    }
    for (int k = 0; k < count; k += lanes) {
        const auto entry = hn::LoadU(di, entries + k);
        const auto has = [&](int bit) HWY_ATTR {
            return hn::RebindMask(d, hn::TestBit(entry, hn::Set(di, bit)));
        };
        const V sign = hn::IfThenElse(has(1), all(1), all(-1));
        store(work->axes, k, {hn::IfThenElseZero(has(4), sign), hn::IfThenElseZero(has(2), sign)});
        hn::StoreU(hn::ShiftRight<3>(entry), di, entries + k);
    }
    unknowns->count = count;
    work->stays_on_rail = runs;
}

// Sets the direction in which each unknown moves its sample, and how firmly the measurement holds
// it.
void aim_doubts(Work* work, float error_over_noise, Unknowns* unknowns)
{
    const int count = unknowns->count;
    const Split outputs = work->outputs, directions = unknowns->directions;
    if (!work->inverse->has_stages()) {
        copy(work->axes, directions, count);
        std::fill_n(unknowns->weights.begin(), count, 0.0f);
        std::fill_n(work->stretches.begin(), count, 1.0f);
        return;
    }
    const View amplified = work->amplified.at(margin);
    for (int k = 0; k < count; ++k) {
        outputs.re[k] = amplified.re[unknowns->places[k]];
        outputs.im[k] = amplified.im[unknowns->places[k]];
    }
    const auto& shape = work->inverse->front_end.shape();
    const BasebandInverse baseband(shape.baseband.value_or(Baseband{}));
    const MixerInverse mixer(shape.mixer.value_or(Mixer{}));
    const AmplifierInverse amplifier(*work->inverse, work->cap);
    const bool amplifies = work->inverse->has_amplifier();
    const V least_slope = amplifies ? amplifier.slope_at_cap() : all(0);
    // Two short loops overlap their roots and divisions better than one long one.
    const Split inputs = work->inputs;
    for (int k = 0; k < count; k += lanes) {
        const C a = load(outputs, k), axis = load(work->axes, k);
        const auto on_flat = norm(axis) == all(0);
        C change = shape.mixer ? mixer.change(a, axis) : axis;
        if (shape.baseband)
            change = dot(baseband.slopes(a), {hn::Abs(axis.re), hn::Abs(axis.im)}) * change;
        change = {hn::IfThenElse(on_flat, a.re, change.re),
                  hn::IfThenElse(on_flat, a.im, change.im)};
        const auto [u, moved] = amplifies ? amplifier.follow(a, change) : std::pair(a, change);
        store(inputs, k, u);
        store(directions, k, moved);
    }
    for (int k = 0; k < count; k += lanes) {
        const C a = load(outputs, k), u = load(inputs, k), moved = load(directions, k);
        const auto on_flat = norm(load(work->axes, k)) == all(0);
        // On the flat, a step is one of the amplitude.
        const V start = magnitude(u, 1e-18f);
        const V stretch = hn::IfThenElse(on_flat, dot(moved, u) / start, magnitude(moved, 1e-18f));
        const V inverse = all(1) / hn::Max(stretch, all(1e-18f));
        const V slope = relu(magnitude(a, 1e-18f) * inverse - least_slope);
        store(directions, k, inverse * moved);
        store(&unknowns->weights[k],
              hn::IfThenElseZero(on_flat, all(error_over_noise) * slope * slope));
        store(&work->starts[k], start);
        store(&work->stretches[k], stretch);
    }
}

// A value on a rail lies beyond it, so it takes the mean of that part of its distribution. The
// noise may have carried an amplitude on the flat a little too far.
void bound_steps(const Work* work, float error, float rail, const Unknowns* unknowns, float* taken)
{
    for (int k = 0; k < unknowns->count; k += lanes) {
        const auto on_flat = norm(load(work->axes, k)) == all(0);
        const V found = load(&unknowns->steps[k]);
        const V step = hn::IfThenElseZero(hn::Abs(found) < all(1e30f), found); // false for NaN too
        // Within a tenth of a deviation of the truncated normal's mean.
        const V variance = all(work->variance * error) / load(&unknowns->pivots[k]);
        const V outward = relu(step);
        const V near = variance / (variance + all(0.5f) * outward * outward + all(1e-37f));
        const V beyond =
            all(0.5f) * (step + hn::Sqrt(step * step + all(8 / M_PI) * variance * near));
        store(taken + k,
              hn::IfThenElse(on_flat,
                             hn::Min(hn::Max(step, all(-most_inward) * load(&work->starts[k])),
                                     relu(all(Inverse::furthest * work->inverse->limit) -
                                          load(&work->starts[k])) /
                                         magnitude(load(unknowns->directions, k))),
                             hn::Min(beyond, all((furthest_past_rail - 1) * rail))));
    }
}

// Sets what the solved amplitudes leave unexplained, and the curve's slopes there.
void compare_flats(Work* work, const Unknowns* unknowns)
{
    const Inverse& inverse = *work->inverse;
    for (int k = 0; k < unknowns->count; k += lanes) {
        const auto on_flat = norm(load(work->axes, k)) == all(0);
        const V radius =
            hn::IfThenElseZero(on_flat, relu(load(&work->starts[k]) + load(&work->taken[k])));
        const V share = all(1) / (radius + all(inverse.limit));
        const auto [envelope, rise] = tangent_at(inverse.envelope, radius * share);
        store(&work->misfits[k], magnitude(load(work->outputs, k), 1e-18f) - envelope);
        store(&work->slopes[k], rise * share * share * all(inverse.limit));
    }
}

// The log of the factor by which the front end shrinks a small area around each sample.
void write_log_slopes(Work* work, Range range)
{
    const auto& shape = work->inverse->front_end.shape();
    const BasebandInverse baseband(shape.baseband.value_or(Baseband{}));
    const MixerInverse mixer(shape.mixer.value_or(Mixer{}));
    const AmplifierInverse amplifier(*work->inverse, work->cap);
    const View y = work->window->samples(), amplified = work->amplified.at(margin);
    for (int i = range.first; i < range.end; i += lanes) {
        const C a = load(amplified, i);
        V growth = all(1);
        if (shape.baseband)
            growth = baseband.growth(load(y, i));
        if (shape.mixer)
            growth *= mixer.growth(a);
        if (work->inverse->has_amplifier()) {
            // What the flat does is counted with the unknowns.
            const auto told = norm(a) <= all(work->cap);
            growth *= hn::IfThenElse(told, amplifier.growth(a, work->window->real), all(1));
        }
        store(&work->log_slopes[i], hn::Neg(log(clamp(growth, 1e-6f, 1e12f))));
    }
}

void take_logs(float* x, int size)
{
    for (int i = 0; i < size; i += lanes)
        store(x + i, log(clamp(load(x + i), 1e-30f, 1e30f)));
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {
namespace {

HWY_EXPORT(invert_samples);
HWY_EXPORT(list_doubts);
HWY_EXPORT(aim_doubts);
HWY_EXPORT(bound_steps);
HWY_EXPORT(compare_flats);
HWY_EXPORT(write_log_slopes);
HWY_EXPORT(take_logs);

// The noise after a limiter, as a share of the floor. A clean carrier of steady amplitude looks
// limited too, but its noise is not squeezed, which is why the share has a ceiling.
constexpr float least_noise = 0.03f, usual_noise = 0.1f, most_noise = 0.3f;
constexpr float loudest_noise = 2.5e-4f; // and so has its share of the limit's power
// With more of the values in doubt than this, the rest tell nothing.
constexpr float most_in_doubt = 0.95f;
constexpr float holding = 100; // a weight that outdoes all of a value's neighbours
constexpr float most_variance = 1.1f;
constexpr float floor_weight = 8;         // in samples
constexpr float noisy_rail_share = 0.98f; // a rail that is not exact is met from here on
// Noise after a limiter leaves some of its values just inside the converter's rail. This is less
// than a step of 8 bits, and puts too few true values in doubt to matter.
constexpr float exact_rail_share = 0.997f;
constexpr float worst_misfit = 7; // in deviations; a glitch must not refute a true curve

// Samples. The silence beyond so many free ones no longer tells on the stream.
constexpr int past_the_end = 2 * most_lags;
const Inverse& linear = lasting(Inverse());

} // namespace

MemorylessSolver::Work::Work(int size, int most)
    : mixed(size + 2 * Window::margin), amplified(mixed), log_slopes(size),
      axes(most + widest_vector), outputs(axes), inputs(axes), starts(most + widest_vector),
      taken(starts), stretches(starts), misfits(starts), slopes(starts), runs(most)
{
}

MemorylessSolver::MemorylessSolver(int size, int order)
    : d_work(size, most_unknowns(size)), d_unknowns(most_unknowns(size)),
      d_banded(most_unknowns(size), order)
{
}

void MemorylessSolver::invert(const Window& window, const Inverse& inverse, bool keeps_doubts,
                              Split out, const float* lost)
{
    Work& work = d_work;
    work.window = &window;
    work.lost = keeps_doubts ? work.lost : lost;
    work.inverse = &inverse;
    work.rails = work.thresholds = window.rails.at;
    work.noisy_rails = !window.rails.any() && !inverse.front_end.keeps_phase();
    for (int side = 0; side < 4; ++side)
        work.thresholds[side] = work.noisy_rails
                                    ? noisy_rail_share * inverse.front_end.rails()[side]
                                    : exact_rail_share * work.rails[side];
    HWY_DYNAMIC_DISPATCH(invert_samples)(&work, keeps_doubts, out);
    if (!keeps_doubts)
        list(out);
}

void MemorylessSolver::release(const Window& window, const float* lost, Split out)
{
    d_work.window = &window;
    d_work.inverse = &linear;
    d_work.lost = lost;
    d_work.thresholds = Rails().at;
    d_work.noisy_rails = false;
    list(out);
}

void MemorylessSolver::list(Split out)
{
    const Window& window = *d_work.window;
    const int past = d_work.lost ? most_lags + past_the_end : 0;
    const Range range{std::max(window.first - past, -window.reach) + most_lags,
                      std::min(window.end + past, window.size + window.reach) - most_lags};
    HWY_DYNAMIC_DISPATCH(list_doubts)(&d_work, range, &d_unknowns);
    if (doubts() > most_in_doubt * (window.real ? 1 : 2) * range.size())
        d_unknowns.count = 0;
    // A loud impulse would leave its rounding in the step that takes it out.
    for (int i = -window.reach; d_work.lost && i < window.size + window.reach; ++i) {
        if (d_work.lost[i])
            out.re[i] = out.im[i] = 0;
    }
}

bool MemorylessSolver::is_outside(int place) const
{
    return !Range{d_work.window->first, d_work.window->end}.holds(place);
}

bool MemorylessSolver::is_free(int unknown) const
{
    return d_work.lost[d_unknowns.places[unknown]] || is_outside(d_unknowns.places[unknown]);
}

void MemorylessSolver::solve(const Predictor& predictor, Split out, const Beliefs* beliefs)
{
    if (!doubts())
        return;
    // The floor stands in for samples beyond the limit, where few show the noise.
    const double noise = d_work.noise + usual_noise * predictor.floor() * floor_weight /
                                            (floor_weight + d_work.beyond);
    d_weights_from_model = d_work.inverse->has_amplifier() ? 1 - d_work.noise / noise : 1;
    HWY_DYNAMIC_DISPATCH(aim_doubts)(&d_work, predictor.error / noise, &d_unknowns);
    if (d_work.stays_on_rail)
        hold_flat_pulses(d_work.window->samples(), d_work.axes, holding * predictor.precision_re[0],
                         d_unknowns);
    for (int k = 0; d_work.lost && k < doubts(); ++k) {
        if (is_free(k))
            copy(d_work.axes.at(k), d_unknowns.directions.at(k), 1), d_unknowns.weights[k] = 0;
    }
    if (beliefs)
        impose(*beliefs, predictor.precision_re[0], d_unknowns);
    else
        std::fill_n(d_unknowns.steps.begin(), doubts(), 0.0f);
    d_banded.solve(predictor, out, d_unknowns);

    // A pivot takes the later neighbours as known, which is right only for white noise.
    d_work.variance =
        std::min(0.5f * predictor.precision_re[0] * predictor.precision_re[0], most_variance);
    bound(d_unknowns, d_error = predictor.error, d_work.taken.data());
    for (int k = 0; d_work.lost && k < doubts(); ++k) {
        const float step = d_unknowns.steps[k];
        if (is_free(k))
            d_work.taken[k] = std::isfinite(step) && !is_outside(d_unknowns.places[k]) ? step : 0;
    }
    const View directions = d_unknowns.directions;
    const float* const steps = d_work.taken.data();
    const int count = doubts();
    for (int k = 0; k < count; ++k) {
        out.re[d_unknowns.places[k]] += steps[k] * directions.re[k];
        out.im[d_unknowns.places[k]] += steps[k] * directions.im[k];
    }
}

void MemorylessSolver::describe(Beliefs& beliefs) const
{
    kernel::describe(d_unknowns, d_work.variance * d_error, beliefs);
}

void MemorylessSolver::bound(const Unknowns& unknowns, float error, float* taken) const
{
    float rail = 0;
    for (const float each : d_work.thresholds)
        rail = std::isfinite(each) ? std::max(rail, std::abs(each)) : rail;
    HWY_DYNAMIC_DISPATCH(bound_steps)(&d_work, error, rail, &unknowns, taken);
}

// Sets the misfits, and returns the noise that they show. A measurement shows it as far as its
// neighbours, and not it, decided the solution.
float MemorylessSolver::compare_measurements()
{
    Work& work = d_work;
    const bool amplifies = work.inverse->has_amplifier();
    if (!amplifies && !work.noisy_rails)
        return 0;
    if (amplifies)
        HWY_DYNAMIC_DISPATCH(compare_flats)(&work, &d_unknowns);
    const View axes = work.axes, y = work.window->samples();
    float energy = 0, freedom = 1;
    for (int k = 0; k < doubts(); ++k) {
        if (axes.re[k] + axes.im[k] != 0) {
            if (!work.noisy_rails)
                continue;
            const int side = axes.re[k] ? axes.re[k] > 0 : 2 + (axes.im[k] > 0);
            work.misfits[k] = (side < 2 ? y.re : y.im)[d_unknowns.places[k]] -
                              work.inverse->front_end.rails()[side];
        }
        energy += 2 * work.misfits[k] * work.misfits[k];
        freedom += 1 - d_unknowns.weights[k] / d_unknowns.pivots[k];
    }
    return energy / freedom;
}

// A value in doubt is integrated out, which leaves its pivot in the place of a slope.
void MemorylessSolver::assess(Range range, float floor, const Residuals* base, Residuals& out)
{
    Work& work = d_work;
    const bool has_stages = work.inverse->has_stages();
    if (has_stages)
        HWY_DYNAMIC_DISPATCH(write_log_slopes)(&work, range);
    const float shown =
        std::min(std::clamp(compare_measurements(), least_noise * floor, most_noise * floor),
                 loudest_noise * work.inverse->limit * work.inverse->limit);
    // A code cannot be likelier than certain, however well it fits a rail.
    const float code = work.noisy_rails ? std::pow(work.window->rails.step, 2) / M_PI : 0;
    const float noise = out.noise = base ? base->noise : std::max(shown, code);

    const View axes = work.axes, outputs = work.outputs;
    const float unit = 1 / std::sqrt(noise), worst = worst_misfit / std::sqrt(2.0f);
    const float highest = work.inverse->has_amplifier() ? std::sqrt(work.cap) : INFINITY;
    float* const squares = work.slopes.data();
    int* const runs = work.runs.data();
    int counted = 0;
    for (int k = 0; k < doubts(); ++k) {
        const int place = d_unknowns.places[k];
        if (!range.holds(place))
            continue;
        const float weight = d_unknowns.weights[k], step = work.taken[k];
        const float coupling =
            std::max(d_unknowns.pivots[k] - weight, 0.0f) / out.powers[place / Residuals::run];
        const float power = outputs.re[k] * outputs.re[k] + outputs.im[k] * outputs.im[k];
        const bool on_flat = axes.re[k] + axes.im[k] == 0,
                   is_measured = on_flat || work.noisy_rails;
        const float misfit =
            is_measured ? work.misfits[k] : std::max(std::sqrt(power) - highest, 0.0f);
        out.misfits[place] += std::min(unit * std::abs(misfit), worst);
        float square = work.stretches[k] * work.stretches[k] * coupling * (is_measured ? noise : 1);
        if (on_flat) {
            const float radius = work.starts[k] + step;
            square = (coupling * noise + work.slopes[k] * work.slopes[k]) *
                     (work.window->real ? 1 : power / (radius * radius));
            work.log_slopes[place] = 0;
        }
        // Only the part of the integral that lies beyond the limit counts: half of it, for a value
        // that would rather stay where it is.
        if (is_measured && weight == 0) {
            const float deviations =
                std::max<float>(step * std::sqrt(2 * coupling) -
                                    (on_flat ? 0 : std::sqrt(4 / M_PI * work.variance)),
                                0.0f);
            const float lost =
                1 /
                (1 + deviations * (1.6f + deviations * (1.3f + 1.5f * deviations * deviations)));
            square *= (1 + lost) * (1 + lost);
        }
        runs[counted] = place / Residuals::run;
        squares[counted++] = square;
    }
    HWY_DYNAMIC_DISPATCH(take_logs)(squares, counted);
    for (int k = 0; k < counted; ++k)
        out.volumes[runs[k]] += squares[k] / 2;
    for (int at = range.first; has_stages && at < range.end; at += Residuals::run)
        out.volumes[at / Residuals::run] +=
            std::reduce(&work.log_slopes[at], &work.log_slopes[at] + Residuals::run);
}

} // namespace gr::lmlvamp::kernel
#endif
