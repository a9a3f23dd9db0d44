# SPDX-License-Identifier: GPL-3.0-or-later
"""Real carriers, with nothing stated. An ideal receiver gives about 24 dB in each scene."""

import air
import numpy as np
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._simulation import front_ends

VOICES = air.voices(-1)
PAGER = [("fsk", -96e3, 6e3, 2)]
STATIONS = [("wide-fm", at, 20e3, -8) for at in (-310e3, -190e3, -90e3, 30e3, 210e3, 290e3)]


def recovered(scene, model, part=slice(None), wanted=None):
    return air.channel_sinr(scene, lmlvamp.recover(scene.y, air.RATE, wanted, model=model), part)


@pytest.mark.parametrize(
    ("others", "ghost", "curve", "fast", "best"),
    [
        (VOICES, 211e3, "clip", 17, 21),
        (PAGER, 288e3, "clip", 8, 14),
        ([("narrow-fm", 71e3, 5e3, 1)], -213e3, "clip", 12, 17),
        ([("am", 54e3, 4e3, 1)], -162e3, "clip", 0, 5),
        (STATIONS, 130e3, "clip", 21, 22),
        (air.voices(2), 211e3, "tanh", 20, 22.5),
    ],
    ids=["two voices", "pager", "voice", "AM", "FM band", "two voices into tanh"],
)
def test_a_weak_signal_on_a_ghost_survives(others, ghost, curve, fast, best):
    scene = air.carriers(others, ghost, curve)
    assert air.channel_sinr(scene, scene.y) < 0
    assert recovered(scene, "fast") > fast
    assert recovered(scene, "best") > best


def test_a_keyed_neighbour_is_recovered():
    scene = air.carriers([("keyed", 90e3, 20e3, 0)], -270e3)
    assert recovered(scene, "best") > air.channel_sinr(scene, scene.y) + 15


def test_the_worst_draw_of_two_tones_into_tanh():
    """The level must be right to 0.01 dB here, which the samples' amplitudes cannot tell."""
    results = []
    for seed in range(12):
        first, second, dbfs = np.random.default_rng(seed).uniform(
            [20e3, 110e3, -4], [70e3, 200e3, 1]
        )
        tones = [("multi-tone", at, 1, dbfs) for at in (first, second)]
        results.append(
            recovered(air.carriers(tones, 2 * second - first, "tanh", seed=seed), "best")
        )
    assert min(results) > 20


@pytest.mark.parametrize("curve", ["clip", "tanh"])
def test_the_worst_draw_of_a_band_close_to_its_interferer(curve):
    """At 20 MS/s, the bands would be 400 kHz apart."""
    results = []
    for seed in range(8):
        dbfs = 0 if curve == "clip" else 5
        scene = air.carriers([("ofdm", -50e3, 100e3, dbfs)], 45e3, curve, seed=seed, width=50e3)
        results.append(recovered(scene, "best", wanted=scene.band))
    assert min(results) > 15
    assert np.ptp(results) < 3


@pytest.mark.parametrize("length", [6000, 20_000])
@pytest.mark.parametrize("seed", range(3))
def test_a_short_array_is_recovered_from_its_start(length, seed):
    scene = air.carriers(VOICES, 211e3, seed=seed)
    scene.y, scene.wanted = scene.y[:length], scene.wanted[:length]
    assert recovered(scene, "best", slice(4096)) > 19


@pytest.mark.parametrize(("model", "floor"), [("fast", 12), ("best", 18)])
def test_a_hop_is_followed_before_its_spectrum_is_learned(model, floor):
    moved = [(kind, -at - 30e3, width, dbfs) for kind, at, width, dbfs in VOICES]
    before, scene = air.carriers(VOICES, 211e3), air.carriers(moved, -241e3)
    output = lmlvamp.recover(np.r_[before.y, scene.y], air.RATE, model=model)[len(before.y) :]
    assert air.channel_sinr(scene, output, slice(12_000)) > floor


def test_learning_ignores_the_scheduler_and_threads():
    y = np.r_[air.carriers(VOICES, 211e3).y, air.carriers(PAGER, 288e3).y]
    first, *others = (
        air.run(lmlvamp.recover_cc(air.RATE, model="best", threads=threads), y, cut=cut).y
        for cut, threads in [(10**7, 1), (777, 1), (10**7, 3)]
    )
    for other in others:
        np.testing.assert_array_equal(other, first)


@pytest.mark.parametrize("phase", [0, 1, 2, 3])
def test_tones_whose_period_is_a_few_samples_show_every_rail(phase):
    """They visit 20 values, so the one next to a rail can lie far inside it."""
    turn = 2j * np.pi * np.arange(1 << 15) / 20
    tones = 0.707 * (np.exp(turn) + np.exp(2 * turn + 1j * phase))
    scene = air.carriers([], 150e3, lambda u: u, len(turn))
    scene.y = front_ends.quantize(scene.u + tones, 8, 1.0)
    assert recovered(scene, "fast") > 18
