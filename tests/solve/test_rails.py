# SPDX-License-Identifier: GPL-3.0-or-later
"""Rails are found and undone with no time to learn. An ideal receiver gives about 24 dB."""

import air
import numpy as np
import pmt
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._simulation import front_ends, scores
from gnuradio.lmlvamp._simulation.waveforms import white

PAGER, GHOST = [("fsk", -96e3, 6e3, 1.5)], 288e3
models = pytest.mark.parametrize("model", ["fast", "best"])


def live(y, model="fast"):
    return air.live(lmlvamp.recover_cc(air.RATE, model=model), y)


@models
def test_the_first_burst_is_recovered(model):
    gate = np.clip(np.minimum(np.arange(1 << 16) - 30_000, 42_000 - np.arange(1 << 16)) / 200, 0, 1)
    scene = air.carriers(
        [("fsk", 0, 6e3, -99), *PAGER], GHOST, length=1 << 16, width=20e3, gate=gate
    )
    output, burst = live(scene.y, model), slice(29_000, 43_000)
    assert (
        air.channel_sinr(scene, output, burst) > 17 > air.channel_sinr(scene, scene.y, burst) + 20
    )
    np.testing.assert_array_equal(output[:30_000], scene.y[:30_000])


@pytest.mark.parametrize(
    ("rails", "gain"),
    [
        ((-1, 1, -1, 1), 1 / 16),
        ((-1.2, 0.9, -1, 1.1), 300),
        ((-9, 9, -9, 0.7), 1),
        ((-0.8, 9, -9, 9), 1e-4),
    ],
    ids=["twelve bits in sixteen", "uneven", "Q upward only", "I downward only"],
)
def test_each_rail_is_found_at_any_level(rails, gain):
    scene = air.scene(38, lambda u: u)
    u = np.round(scene.u * 2048) / 2048
    y = gain * (np.clip(u.real, *rails[:2]) + 1j * np.clip(u.imag, *rails[2:]))
    assert air.sinr(scene, live(y)) > 25 > air.sinr(scene, y) + 8


@pytest.mark.parametrize("step", [0.5, 0.975, 1.025, 2])
def test_they_are_followed_through_a_step_of_gain(step):
    scene, at = air.scene(38, "clip"), 30_000
    gain = np.where(np.arange(len(scene.y)) < at, 1, step)
    output = live(scene.y * gain) / gain
    assert air.sinr(scene, output, slice(at + 2600, at + 10_000)) > 24
    assert air.sinr(scene, output) > air.sinr(scene, scene.y) + 5


def test_rails_under_noise_are_learned():
    scene = air.scene(38, front_ends.clip, length=1 << 17)
    output, status = lmlvamp.recover_with_status(scene.y, air.RATE)
    assert air.sinr(scene, output) > 25 > air.sinr(scene, scene.y) + 10
    assert status["front_end"] == "clip" and status["sat_level_dbfs"] == pytest.approx(0, abs=0.05)


@models
@pytest.mark.parametrize("law", [lambda x: np.clip(x, -1, 1), np.tanh], ids=["rails", "curve"])
def test_real_samples_stay_real(model, law):
    scene = air.carriers(air.voices(-1), 211e3, lambda u: law(u.real) + 0j, 1 << 18)
    output = lmlvamp.recover(scene.y, air.RATE, model=model)
    assert not output.imag.any()
    assert air.channel_sinr(scene, output) > 19 > air.channel_sinr(scene, scene.y) + 15


def bad_inputs():
    rng, size = np.random.default_rng(0), 1 << 14
    noise, tone = white(rng, size), np.exp(0.3j * np.arange(size))
    some = air.scene(38, lambda u: u, size).u
    return {
        "silence": 0 * noise,
        "a constant": np.full(size, 0.3 - 2j),
        "white noise": 2 * noise,
        "wholly on the rails": 1e4 * noise,
        "a burst wholly on the rails": some * np.where(abs(np.arange(size) - 8000) < 3000, 1e4, 1),
        "a tone with no noise": 1.2 * tone,
    }


@models
@pytest.mark.parametrize("name", bad_inputs())
def test_bad_input_comes_out_finite_and_no_worse(model, name):
    u = bad_inputs()[name]
    y = front_ends.clip(u).astype(np.complex64)
    output = live(y, model)
    assert abs(output.view(np.float32)).max() <= 4
    assert np.linalg.norm(output - u) <= np.linalg.norm(y - u)


def test_every_simd_target_recovers_alike(targets):
    scene = air.scene(40, "clip", 1 << 14)
    first, *others = (live(scene.y, "best") for _ in targets)
    assert air.sinr(scene, first) > 23
    assert all(scores.sinr_db(first, other) > 60 for other in others)


@pytest.mark.parametrize("alphabet", [[-1, 1], [0, 1], [1, 1j, -1, -1j]], ids=str)
@pytest.mark.parametrize(("length", "turn"), [(4, 0.7), (20, 0.7), (20, 0)])
def test_pulses_that_only_look_clipped_get_no_great_peaks(alphabet, length, turn):
    rng, size = np.random.default_rng(0), 40_000
    u = np.repeat(rng.choice(alphabet, size // length), length) * np.exp(
        1j * turn * np.arange(size)
    )
    y = front_ends.quantize(0.9 * u + 0.003 * white(rng, size), 12, 1.0)
    assert abs(lmlvamp.recover(y, air.RATE, model="fast")).max() < 2


def test_slow_real_carriers_are_not_taken_for_keyed_pulses():
    others = [("am", at, 1e3, dbfs) for at, dbfs in [(35e3, -4), (50e3, -5), (115e3, -8)]]
    scene = air.carriers(others, 65e3, lambda u: np.clip(u.real, -1, 1) + 0j, width=2e3)
    assert air.channel_sinr(scene, live(scene.y)) > 15 > air.channel_sinr(scene, scene.y) + 20


def test_louder_samples_that_do_not_clip_end_the_rails():
    clipped, louder = air.scene(40, "clip", 1 << 14), 3 * air.scene(40, lambda u: u, 1 << 14).y
    block = lmlvamp.recover_cc(air.RATE)
    block.set_status_interval(256 / air.RATE)
    log = air.run(block, np.r_[clipped.y[:-1536], louder]).log
    levels = [pmt.to_python(message)["sat_level_dbfs"] for message in log]
    assert all(level is None or abs(level) < 0.1 for level in levels) and any(levels)


def test_noise_after_a_limiter_at_full_scale_costs_little():
    scene = air.scene(38, lambda u: u)
    noise = 10 ** (-75 / 20) * white(np.random.default_rng(1), len(scene.u))
    exact, blurred = (
        air.sinr(scene, live(front_ends.quantize(front_ends.clip(scene.u) + each, 12, 1.0)))
        for each in (0, noise)
    )
    assert blurred > exact - 0.5 > 24


@pytest.mark.parametrize(
    ("others", "centre"),
    [
        ([("gaussian", 130e3, 50e3, 8)], -390e3),
        ([("gmsk", at, 30e3, 8) for at in (1e5, -2e4)], 22e4),
    ],
)
@models
def test_f0_finds_the_spectrum_with_most_values_on_the_rails(model, others, centre):
    scene = air.carriers(others, centre, length=1 << 15, width=20e3)
    assert np.mean(abs(scene.y.view(np.float32)) > 0.99) > 0.55
    assert air.channel_sinr(scene, live(scene.y, model)) > 8 > air.channel_sinr(scene, scene.y) + 25


@pytest.mark.parametrize("inr", [33, 36, 41])
def test_a_rail_that_noise_spreads_over_a_few_codes_is_found_by_its_mirror(inr):
    """The limiter is at full scale, so the converter's upper rail is a code inside it."""
    scene, rng = air.scene(inr, "clip", snr=10), np.random.default_rng(1)
    after = 10 ** (-62 / 20) * rng.normal(size=(len(scene.u), 2)) @ [0.5**0.5, 0.5**0.5 * 1j]
    exact, blurred = (
        lmlvamp.quantize(lmlvamp.saturate(scene.u, "clip") + x, 12) for x in (0, after)
    )
    sinrs = [air.sinr(scene, air.live(lmlvamp.recover_cc(air.RATE), y)) for y in (exact, blurred)]
    assert sinrs[1] > sinrs[0] - 1
