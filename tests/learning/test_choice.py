# SPDX-License-Identifier: GPL-3.0-or-later
"""The rule that chooses the front end, as the receiver changes and as it is told things."""

import runpy
from pathlib import Path

import air
import numpy as np
import pmt
import pytest
from gnuradio import gr, lmlvamp
from gnuradio.lmlvamp import _native
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._simulation import front_ends
from gnuradio.lmlvamp._simulation.receiver import Stages
from gnuradio.lmlvamp._simulation.waveforms import white

LATE = slice(1 << 19, None)
HARM = runpy.run_path(str(Path(__file__).parents[2] / "bench" / "harm.py"))
on_every_target = pytest.mark.usefixtures("target")


def through(curve="none", level=1, **stages):
    def receiver(u):
        return Stages(**stages).receive(u, FrontEnd(curve), level)

    return receiver


@pytest.mark.parametrize(
    ("others", "ghost", "stages"),
    [
        ([("narrow-fm", 127e3, 5e3, -12)], -127e3, {"image_rejection_db": 32}),
        (
            [("narrow-fm", 290e3, 5e3, -9), ("fsk", -83e3, 6e3, -9)],
            -290e3,
            {"iq_skew_samples": 0.03},
        ),
        ([("narrow-fm", 71e3, 5e3, -4)], -213e3, {"baseband_ip3_dbfs": 12}),
    ],
    ids=["an image", "an image that varies with frequency", "baseband amplifiers"],
)
def test_a_fault_that_is_no_saturation_is_undone(others, ghost, stages):
    scene = air.carriers(others, ghost, through(**stages), 1 << 20)
    block = lmlvamp.recover_cc(air.RATE, scene.band)
    output = air.live(block, scene.y)
    assert air.channel_sinr(scene, output, LATE) > 18 > air.channel_sinr(scene, scene.y, LATE) + 12
    assert (block.status()["state"], block.status()["front_end"]) == ("recovering", "learned")


@pytest.mark.parametrize(
    ("curve", "floor"), [(lambda u: u, 0), (lambda u: 0.56 * front_ends.rapp(u / 0.56, 2), 8)]
)
def test_am_beside_the_wanted_signal_gets_a_curve_only_if_there_is_one(curve, floor):
    others = [("am", 70e3, 6e3, -6), ("narrow-fm", 41e3, 5e3, -30)]
    scene = air.carriers(others, 99e3, curve, 1 << 20)
    output = air.live(lmlvamp.recover_cc(air.RATE), scene.y)
    assert air.channel_sinr(scene, output, LATE) >= air.channel_sinr(scene, scene.y, LATE) + floor
    assert floor or np.array_equal(output, scene.y)


@on_every_target
def test_a_curve_goes_with_the_receiver_that_had_it():
    before, after = (
        air.carriers(air.voices(-7), 211e3, curve, 1 << 18)
        for curve in (through("cubic", 1.1), lambda u: u)
    )
    output = air.live(lmlvamp.recover_cc(air.RATE), np.r_[before.y, after.y])
    late = slice(1 << 17, 1 << 18)
    assert air.channel_sinr(before, output, late) > air.channel_sinr(before, before.y, late) + 15
    np.testing.assert_array_equal(output[len(before.y) + 2048 :], after.y[2048:])


def rapp_scene():
    return air.scene(42, lambda u: front_ends.rapp(u, 2, 10), 1 << 18)


def test_a_block_that_is_reset_equals_a_fresh_one():
    y, used = rapp_scene().y, lmlvamp.recover_cc(air.RATE)
    other = air.carriers(air.voices(-1), 211e3, through("rapp", 1.6, rails_dbfs=0), 1 << 18).y
    air.live(used, other)
    assert used.status()["front_end"] == "learned"
    used.reset()
    fresh = air.live(lmlvamp.recover_cc(air.RATE), y)
    assert np.any(fresh != y)
    np.testing.assert_array_equal(air.live(used, y), fresh)


@pytest.mark.parametrize(
    ("scene", "hints"),
    [
        (rapp_scene, ["wanted", "interferers", "noise_dbfs"]),
        (rapp_scene, ["sat_level_dbfs"]),
        (rapp_scene, ["reference"]),
        (lambda: air.scene(50, length=1 << 17), ["reference"]),
        (lambda: air.scene(45, length=1 << 17), ["front_end"]),
        (lambda: air.scene(41, "clip"), ["front_end", "sat_level_dbfs"]),
        (lambda: air.scene(43, "clip"), ["reference", "wanted", "noise_dbfs"]),
    ],
)
def test_a_true_hint_never_hurts(scene, hints):
    scene, late = scene(), slice(-40_000, None)
    truths = {**scene.stated, "reference": scene.interferer}
    untold, told = (
        air.sinr(scene, lmlvamp.recover(scene.y, air.RATE, model="fast", **stated), late)
        for stated in ({}, {key: truths[key] for key in hints})
    )
    assert told > untold - 0.5 and untold > air.sinr(scene, scene.y, late) + 10


@pytest.mark.parametrize("index", [579, 792])
def test_a_ghost_that_the_predictor_cannot_resolve_earns_a_curve_nothing(index):
    """A false curve once won in these clean scenes, by a ghost right beside a strong signal."""
    *_, y = HARM["draw_clean"](np.random.default_rng([2, index]))
    passes, states = HARM["live"](y, ["fast", "best"][index % 2])
    assert np.all(passes == y) and states == {"idle"}


@pytest.mark.parametrize("inr", [35, 50, 70])
def test_bins_that_the_networks_blank_are_not_claimed_as_a_gain(inr):
    scene = air.scene(inr)
    output, status = lmlvamp.recover_with_status(scene.y, air.RATE, model="paper", **scene.stated)
    assert 1 < status["estimated_gain_db"] < air.sinr(scene, output) - air.sinr(scene, scene.y) + 1


def test_an_amplifier_under_a_lone_carrier_is_not_taken_for_baseband_ones():
    """They would undo its squeeze of the noise too, and put a new ghost on the wanted signal."""
    carrier = [("narrow-fm", 41e3, 5e3, -1)]
    scene = air.carriers(carrier, -123e3, through("cubic", 1.1), 1 << 18, width=33e3)
    output, late = air.live(lmlvamp.recover_cc(air.RATE), scene.y), slice(1 << 17, None)
    assert air.channel_sinr(scene, output, late) > air.channel_sinr(scene, scene.y, late) - 0.3


def steady(kind, packets=False, length=1 << 17):
    """One signal of constant amplitude that fills half of the band, and noise."""
    rng = np.random.default_rng(1)
    gate = np.arange(length) % 9000 < 3000 if packets else 1
    return air.signal(rng, length, (-250e3, 250e3), -4, kind) * gate + 0.004 * white(rng, length)


@on_every_target
@pytest.mark.parametrize(("kind", "packets"), [("wide-fm", False), ("gmsk", False), ("fsk", True)])
def test_a_clean_signal_of_constant_amplitude_is_left_alone(kind, packets):
    y = steady(kind, packets).astype(np.complex64)
    block = lmlvamp.recover_cc(air.RATE)
    assert np.array_equal(air.live(block, y), y) and block.status()["state"] == "idle"


@on_every_target
def test_a_curve_is_not_kept_for_a_signal_of_constant_amplitude():
    before, after = air.scene(38), steady("wide-fm", length=1 << 16).astype(np.complex64)
    output = air.live(lmlvamp.recover_cc(air.RATE), np.r_[before.y, after])
    late = slice(3 << 14, 1 << 16)
    assert air.sinr(before, output, late) > air.sinr(before, before.y, late) + 5
    np.testing.assert_array_equal(output[-44_000:], after[-44_000:])


@on_every_target
@pytest.mark.parametrize("retunes", [False, True])
def test_a_retune_clears_the_evidence_that_a_running_job_holds(retunes):
    chooser = _native._Chooser(1)  # told of tanh at this level
    quiet = list(1e-3 * white(np.random.default_rng(0), 5120))
    chooser.defend(-35)  # two such leads unseat a curve, and one does not
    chooser.observe(quiet, air.RATE)
    if retunes:
        chooser.retune()
    chooser.observe(quiet[:4096], air.RATE)
    chooser.defend(-35)
    assert chooser.has_curve() == retunes


def test_learning_is_eager_again_after_a_retune():
    """The new signals are no louder than the old, so only the tag says that there is news."""
    rate, scene = 20 * air.RATE, air.scene(38, length=1 << 18)
    before = np.tile(air.scene(42, lambda u: u, 1 << 18).y, 16)
    tags = [
        gr.tag_utils.python_to_tag((at, pmt.intern("rx_freq"), pmt.from_double(at), pmt.PMT_F))
        for at in (0, len(before))
    ]
    block = lmlvamp.recover_cc(rate)
    y = np.r_[before, np.tile(scene.y, 6), scene.y[: block.delay()]]
    output = air.run(block, y, tags=tags).y[-len(scene.y) :]
    assert air.sinr(scene, output) > air.sinr(scene, scene.y) + 5


@on_every_target
@pytest.mark.parametrize("start", [29_000, 30_000, 31_500])
def test_a_dropout_does_not_unseat_a_curve(start):
    scene, after = air.scene(45), slice(start + 5500, start + 16_000)
    scene.y[start : start + 3000] = 0
    output = air.live(lmlvamp.recover_cc(air.RATE), scene.y)
    assert air.sinr(scene, output, after) > 20 > air.sinr(scene, scene.y, after) + 12


@pytest.mark.parametrize("error_db", [-0.5, 0.5])
def test_a_rough_level_is_a_start(error_db):
    scene = air.scene(45)
    stated = {"front_end": "tanh", "sat_level_dbfs": error_db}
    assert air.sinr(scene, lmlvamp.recover(scene.y, air.RATE, model="fast", **stated)) > 22


@pytest.mark.parametrize("frames", [False, True])
def test_the_reference_s_own_interferer_may_be_stated_too(frames):
    scene = air.scene(50, length=1 << 15)
    options = {"model": "paper", "reference": scene.interferer, "frames": frames}
    silent, told = (
        air.sinr(scene, lmlvamp.recover(scene.y, air.RATE, **options, **stated))
        for stated in (scene.stated | {"interferers": []}, scene.stated)
    )
    assert told == pytest.approx(silent, abs=0.1) and told > air.sinr(scene, scene.y) + 12


def test_a_stated_interferer_that_the_reference_lacks_still_counts():
    scene, band = air.scene(45, length=1 << 15), (350e3, 420e3)
    other = air.signal(np.random.default_rng(5), len(scene.y), band, -5)
    y = front_ends.tanh(scene.u + other)
    alone, both = (
        lmlvamp.recover(y, air.RATE, model="paper", reference=scene.interferer, **stated)
        for stated in (
            scene.stated | {"interferers": [(*band, -5)]},
            scene.stated | {"interferers": [*scene.stated["interferers"], (*band, -5)]},
        )
    )
    assert air.sinr(scene, both) == pytest.approx(air.sinr(scene, alone), abs=0.5)
