# SPDX-License-Identifier: GPL-3.0-or-later
"""A filter follows the limiter. An ideal receiver gives about 24 dB in each scene."""

import air
import numpy as np
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._simulation import front_ends
from gnuradio.lmlvamp._simulation.receiver import Stages
from scipy.signal import resample

LATE = slice(3 << 17, None)
models = pytest.mark.parametrize("model", ["fast", "best"])


def hidden(curve="clip", dbfs=-1, centre=100e3, others=(), length=1 << 19, **stages):
    def receiver(u):
        # The filter rings past the rails, so they lie under full scale.
        return Stages(**stages).receive(u, FrontEnd(curve), 1) / 2

    blocker = ("ofdm", -200e3, 160e3, dbfs)
    return air.carriers([blocker, *others], centre, receiver, length, width=60e3)


@pytest.mark.parametrize(
    ("curve", "dbfs", "stages", "floor"),
    [
        ("clip", -2, {"oversampling": 2}, 22),
        ("clip", -2, {"oversampling": 3}, 22),
        ("clip", -2, {"oversampling": 8}, 22),
        ("tanh", 1, {"oversampling": 2}, 19),
        ("tanh", 1, {"oversampling": 3}, 19),
        ("clip", -2, {"oversampling": 2, "converter": "real"}, 17),
    ],
)
def test_it_is_found_and_undone(curve, dbfs, stages, floor):
    scene = hidden(curve, dbfs, **stages)
    output, status = lmlvamp.recover_with_status(scene.y, air.RATE)
    assert air.channel_sinr(scene, scene.y, LATE) < floor - 6
    assert air.channel_sinr(scene, output, LATE) > floor
    assert status["state"] == "recovering"
    # Few products of a soft curve lie outside the band, so it needs no filter to explain it.
    assert status["oversampling"] > 1 or curve == "tanh"


def decimated(u):
    return resample(front_ends.clip(resample(u, 2 * len(u))), len(u))


@models
@pytest.mark.parametrize("inr", [36, 38])
def test_wide_signals_do_not_pass_for_another_limiter(model, inr):
    scene = air.scene(inr, decimated, length=1 << 17)
    output, status = lmlvamp.recover_with_status(scene.y, air.RATE, model=model)
    assert air.sinr(scene, output) > air.sinr(scene, scene.y) + 5
    assert status["oversampling"] == 2


def test_fast_gains_some_and_points_to_best():
    scene = hidden(oversampling=4)
    output, status = lmlvamp.recover_with_status(scene.y, air.RATE, model="fast")
    assert air.channel_sinr(scene, output, LATE) > air.channel_sinr(scene, scene.y, LATE) + 2
    assert "best model would do more" in status["advice"]
    assert "best" not in lmlvamp.recover_with_status(scene.y, air.RATE)[1]["advice"]


def test_a_profile_that_states_it_helps_a_live_block_at_once():
    scene = hidden(dbfs=-2, length=1 << 18, oversampling=4)
    profile = lmlvamp.Profile(0.5, None, rails=np.array([-0.5, 0.5, -0.5, 0.5]), oversampling=4)
    block = lmlvamp.recover_cc(air.RATE, model="best", front_end=profile)
    output = air.run(block, np.r_[scene.y, np.zeros(block.delay())]).y[block.delay() :]
    first = slice(1 << 15)
    assert air.channel_sinr(scene, output, first) > air.channel_sinr(scene, scene.y, first) + 2
    assert air.channel_sinr(scene, output, slice(1 << 17, None)) > 22


@models
@pytest.mark.parametrize("centre", [-410e3, 370e3, 440e3])
def test_a_signal_near_the_band_s_edge_is_unharmed(model, centre):
    scene = hidden(centre=centre, oversampling=4)
    output = lmlvamp.recover(scene.y, air.RATE, model=model)
    assert air.channel_sinr(scene, output, LATE) > air.channel_sinr(scene, scene.y, LATE) - 0.3


def test_it_ignores_the_scheduler_and_threads():
    y = hidden(length=1 << 20, oversampling=4).y
    blocks = [lmlvamp.recover_cc(air.RATE, model="best", threads=n) for n in (1, 1, 3)]
    delay = blocks[0].delay()
    first, *others = (
        air.run(b, y, cut=c).y for b, c in zip(blocks, (10**7, 777, 10**7), strict=True)
    )
    assert (blocks[0].status()["oversampling"] > 1, blocks[0].delay()) == (True, delay)
    for other in others:
        np.testing.assert_array_equal(other, first)


@pytest.mark.parametrize("rate", [48e3, 250e3, 2e6])
def test_a_live_block_finds_it_within_a_second_at_any_rate(rate):
    block = lmlvamp.recover_cc(rate)
    air.run(block, hidden(length=1 << 21, oversampling=4).y[: int(rate)])
    assert (block.status()["state"], block.status()["oversampling"]) == ("recovering", 4)
