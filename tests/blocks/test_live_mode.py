# SPDX-License-Identifier: GPL-3.0-or-later
"""With `keep_up`, the work gives way in steps and comes back. The clock is the test's own."""

from itertools import groupby

import air
import numpy as np
import pmt
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp import _native
from gnuradio.lmlvamp._model import loading
from gnuradio.lmlvamp._model.settings import updated

RATE, CALL = 250e3, 2048
SCENE = air.scene(40, "clip")
PACES = ["full", "not_learning", "reduced", "skipping"]


class Processor:
    """A receiver on a processor whose load the test sets, for recovering and for skipping."""

    def __init__(self, keep_up=True, model="fast"):
        settings = updated(_native.settings(), sample_rate=RATE)
        models = loading.load(model, "native")
        self.receiver = _native.array_recovery(settings, models, False, 1, 512, True)
        self.receiver.set_keep_up(keep_up)
        self.receiver.set_clock(self.read_clock)
        self.now = self.load = self.at = 0
        self.paces, self.pieces = [], []

    def read_clock(self):
        self.now += self.load * CALL / RATE
        return self.now

    def status(self):
        return pmt.to_python(self.receiver.status())

    def run(self, seconds, loads):
        """`loads` are by the pace. A trial from skipping is taken to cost what skipping does."""
        for _ in range(round(seconds * RATE / CALL)):
            self.load = loads[PACES.index(self.paces[-1] if self.paces else "full")]
            self.pieces.append(self.receiver.process(SCENE.y[self.at : self.at + CALL], None))
            self.paces.append(self.status()["pace"])
            self.at = (self.at + CALL) % len(SCENE.y)
        return [pace for pace, _ in groupby(self.paces)]

    def last_loop(self):
        y = np.concatenate(self.pieces)
        end = (len(y) - self.receiver.delay()) // len(SCENE.y) * len(SCENE.y)
        return y[self.receiver.delay() :][end - len(SCENE.y) : end]


def test_it_gives_way_in_steps_says_so_and_comes_back():
    processor = Processor()
    assert processor.run(0.6, [0.5] * 4) == ["full"]
    recovered = air.sinr(SCENE, processor.last_loop())
    assert recovered > air.sinr(SCENE, SCENE.y) + 6
    assert processor.run(1.5, [3, 3, 2, 0.8]) == PACES
    np.testing.assert_array_equal(processor.last_loop(), SCENE.y)
    status = processor.status()
    assert (status["state"], status["estimated_gain_db"]) == ("cannot_help", 0)
    assert "too slow" in status["reason"] and "lower the sample rate" in status["load_advice"]
    assert status["skipped_fraction"] > 0.95
    assert processor.run(2.5, [0.5] * 4) == PACES + PACES[2::-1]
    assert air.sinr(SCENE, processor.last_loop()) == pytest.approx(recovered, abs=0.5)
    status = processor.status()
    assert (status["state"], status["skipped_fraction"], status["load_advice"]) == (
        "recovering",
        0,
        "",
    )


@pytest.mark.parametrize("model", ["fast", "best"])
def test_it_stays_at_a_step_that_suffices_and_still_gains_there(model):
    processor = Processor(model=model)
    assert processor.run(3, [2, 2, 0.8, 0.1]) == PACES[:3]
    assert air.sinr(SCENE, processor.last_loop()) > air.sinr(SCENE, SCENE.y) + 6
    assert processor.status()["skipped_fraction"] == 0


def test_returns_that_do_not_last_come_ever_more_seldom():
    processor = Processor()
    processor.run(20, [3, 3, 3, 0.1])
    stays = [len(list(calls)) for pace, calls in groupby(processor.paces) if pace == "skipping"]
    assert len(stays) <= 6 and stays[:-1] == sorted(stays[:-1])


def test_one_stall_costs_no_recovery():
    processor = Processor()
    processor.run(CALL / RATE, [500] * 4)
    assert processor.run(1.5, [0.3] * 4) == ["not_learning", "full"]


def test_without_it_the_clock_changes_no_sample():
    slow, quick = Processor(keep_up=False), Processor()
    assert slow.run(0.6, [9] * 4) == quick.run(0.6, [0.1] * 4) == ["full"]
    np.testing.assert_array_equal(slow.pieces, quick.pieces)
    assert slow.status()["load"] == pytest.approx(9)


@pytest.mark.parametrize(("make", "size"), [(lmlvamp.recover_cc, 1), (lmlvamp.recover_vcc, 512)])
def test_a_block_that_cannot_keep_up_passes_its_samples_on(make, size):
    """No processor holds this rate, and the samples last until it has given way."""
    block, y = make(1e13, keep_up=True, threads=2), np.tile(SCENE.y, 4)
    for _ in range(1000):
        air.run(block, y, size=size)
        if block.status()["pace"] == "skipping":
            break
    out = air.run(block, y, size=size).y
    np.testing.assert_array_equal(out[-len(SCENE.y) :], np.roll(SCENE.y, block.delay()))


def test_the_bypass_keeps_the_delay_and_takes_a_command():
    block = lmlvamp.recover_cc(air.RATE)
    block.set_bypass(True)
    np.testing.assert_array_equal(air.live(block, SCENE.y), SCENE.y)
    assert (block.status()["state"], block.status()["estimated_gain_db"]) == ("bypassed", 0)
    block.to_basic_block()._post(pmt.intern("command"), pmt.to_pmt({"bypass": 0}))
    assert air.sinr(SCENE, air.live(block, SCENE.y)) > air.sinr(SCENE, SCENE.y) + 6


@pytest.mark.parametrize("model", ["fast", "best"])
def test_threads_share_the_solve_and_change_no_sample(model):
    """The overload comes and goes, so that some blocks are solved ahead in vain."""
    y = np.concatenate([SCENE.y, SCENE.y / 4, air.scene(43, "clip", seed=1).y])
    one, two, four = (
        air.run(lmlvamp.recover_cc(air.RATE, model=model, threads=n), y).y for n in (1, 2, 4)
    )
    np.testing.assert_array_equal(two, one)
    np.testing.assert_array_equal(four, one)
