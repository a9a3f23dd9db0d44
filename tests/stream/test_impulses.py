# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples that tell nothing are filled in: under impulses, bad ones, and past a stream's ends."""

import air
import numpy as np
import pmt
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._simulation import front_ends
from gnuradio.lmlvamp._simulation.waveforms import white
from scipy import ndimage

LENGTH = 1 << 16
N, RNG = np.arange(LENGTH), np.random.default_rng(7)
STATIONS = [("narrow-fm", -200e3, 5e3, -14), ("am", 310e3, 9e3, -20)]
CLICKS = white(RNG, LENGTH) * (N % 1900 > 1891)


def heard(scene, impulses, curve=lambda u: u):
    return front_ends.quantize(curve(scene.u + impulses), 12, 1.0).astype(np.complex64)


def removed(y, **options):
    block = lmlvamp.recover_cc(air.RATE, remove_impulses=True, **options)
    return air.live(block, y), block.status()


@pytest.mark.parametrize(
    ("others", "clicks_dbfs", "curve"),
    [
        (STATIONS, -10, "none"),
        (STATIONS, 20, "none"),
        (air.voices(2), -6, "none"),
        (air.voices(-3), -6, "tanh"),
    ],
    ids=["weak", "clipping", "beside rails", "beside a curve"],
)
def test_clicks_go_and_the_stations_stay(others, clicks_dbfs, curve):
    scene = air.carriers(others, 211e3, length=LENGTH)
    stated = {"front_end": "tanh", "sat_level_dbfs": 0} if curve == "tanh" else {}
    shape = front_ends.tanh if stated else lambda u: u
    y = heard(scene, 10 ** (clicks_dbfs / 20) * CLICKS, shape)
    quiet = air.channel_sinr(
        scene, air.live(lmlvamp.recover_cc(air.RATE, **stated), heard(scene, 0, shape))
    )
    out, status = removed(y, **stated)
    assert air.channel_sinr(scene, y) < quiet - 8
    assert air.channel_sinr(scene, out) > quiet - 2
    assert 8 / 1900 <= status["removed_fraction"] < 0.04 and not status["impulse_advice"]


def test_narrow_pulses_go_as_they_would_with_a_blanker():
    scene = air.carriers([], 100e3, length=LENGTH, width=400e3)
    pulses = 2 * np.exp(-(((N % 1500 - 750) / 40) ** 2) + 0.6j * N)
    y = heard(scene, pulses)
    loud = [abs(y) ** 2 > k * np.median(abs(y) ** 2) for k in (4, 8, 16, 32)]
    blanked = [y * ~ndimage.binary_dilation(x, iterations=n) for x in loud for n in (1, 4, 10)]
    best = max(air.channel_sinr(scene, each) for each in blanked)
    assert air.channel_sinr(scene, removed(y)[0]) > best - 1


def ordinary():
    def signal(kind, band, dbfs):
        return air.signal(np.random.default_rng(1), LENGTH, band, dbfs, kind)

    noise = 10 ** (-65 / 20) * white(np.random.default_rng(2), LENGTH)
    keying = np.repeat(np.random.default_rng(3).choice([-1, 1], LENGTH // 16), 16)
    yield "FSK with sharp steps", 0.6 * np.exp(0.2j * np.cumsum(keying)) + noise
    yield "OFDM in bursts", signal("ofdm", (1e5, 3e5), -12) * (N % 7000 < 2300) + noise
    yield "a nearly silent converter", front_ends.quantize(4 * noise, 8, 1.0)
    yield "real noise", 100 * noise.real
    yield "a carrier with no noise", 0.5 * np.exp(0.31j * N)
    swing = np.convolve(np.random.default_rng(4).normal(size=LENGTH), np.hanning(64), "same")
    yield "FM with wide swings", 0.3 * np.exp(0.03j * np.cumsum(swing) / swing.std()) + noise
    yield "silence", 0 * noise
    yield "a clipped blocker", air.scene(40, "clip").y
    yield "two clipped voices", air.carriers(air.voices(3), 211e3, length=LENGTH).y


@pytest.mark.parametrize(
    ("name", "y"), list(ordinary()), ids=lambda x: x if isinstance(x, str) else ""
)
def test_a_stream_without_impulses_is_as_it_is_with_the_option_off(name, y):
    block = lmlvamp.recover_cc(air.RATE)
    np.testing.assert_array_equal(removed(y)[0], air.live(block, y))
    assert not block.status()["impulse_advice"]


@pytest.mark.parametrize("period", [1, 5, 70, 300])
def test_nothing_but_impulses_gives_finite_output(period):
    y = (1e5 * white(RNG, LENGTH) ** 5 * (N % period == 0)).astype(np.complex64)
    out = removed(y)[0]
    assert np.isfinite(out).all() and abs(out).max() <= 50 * abs(y).max()


def test_without_the_option_the_status_says_what_they_cost_and_a_command_removes_them():
    scene = air.carriers(STATIONS, 211e3, length=LENGTH)
    block, y = lmlvamp.recover_cc(2e5), heard(scene, 0.3 * CLICKS)
    np.testing.assert_array_equal(air.live(block, y), y)
    lost_db = air.channel_sinr(scene, heard(scene, 0)) - air.channel_sinr(scene, y)
    status = block.status()
    assert status["impulse_floor_db"] == pytest.approx(lost_db, abs=2)
    assert "remove_impulses" in status["impulse_advice"] and status["removed_fraction"] == 0
    block.to_basic_block()._post(pmt.intern("command"), pmt.to_pmt({"remove_impulses": True}))
    air.live(block, y)
    assert (block.status()["reason"], block.status()["method"]) == (
        "impulses are removed",
        "impulse_solve",
    )


def test_clicks_that_clip_are_no_reason_to_turn_the_gain_down_once_they_are_removed():
    y = heard(air.carriers([], 211e3, length=LENGTH), 10 * white(RNG, LENGTH) * (N % 900 > 860))
    status = removed(y)[1]
    assert status["gain_change_db"] >= 0 and not status["advice"]


def test_the_commands_name_the_option_and_take_it(cli, tmp_path):
    scene = air.carriers(STATIONS, 211e3, length=LENGTH)
    heard(scene, 0.3 * CLICKS).tofile(path := tmp_path / "clicks.cf32")
    options = "--rate=200k", "--model=fast"
    assert "--remove-impulses" in cli("inspect", path, *options).out
    done = cli("recover", path, out := tmp_path / "out.cf32", *options, "--remove-impulses")
    assert "removed from 0." in done.out + done.err
    assert air.channel_sinr(scene, np.fromfile(out, np.complex64)) > 23
    with pytest.raises(lmlvamp.InputError, match="not from frames"):
        lmlvamp.recover(scene.y, air.RATE, frames=True, remove_impulses=True)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 3e38j])
@pytest.mark.parametrize("dbfs", [-14, 2])
def test_bad_samples_are_filled_in(bad, dbfs):
    scene = air.carriers(air.voices(dbfs), 211e3, length=LENGTH)
    y = scene.y.copy()
    y[1000::1500] = y[2047:2049] = bad
    clean, out = (air.live(lmlvamp.recover_cc(air.RATE), x) for x in (scene.y, y))
    assert air.channel_sinr(scene, out) > air.channel_sinr(scene, clean) - 1.5


@pytest.mark.parametrize(
    ("curve", "stated"), [("clip", {}), ("tanh", {"front_end": "tanh", "sat_level_dbfs": 0})]
)
def test_the_first_and_the_last_samples_are_restored_too(curve, stated):
    scene = air.carriers(air.voices(2), 211e3, curve, length=1 << 14)
    out = air.live(lmlvamp.recover_cc(air.RATE, **stated), scene.y)
    for end in slice(48), slice(-48, None):
        before, after = (np.sum(abs(x - scene.u)[end] ** 2) for x in (scene.y, out))
        assert after < before / 3
