# SPDX-License-Identifier: GPL-3.0-or-later
"""The loop around a simulated 8-bit radio. Time is that of the signal."""

import air
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, lmlvamp
from gnuradio.lmlvamp._base.gain_steps import R820T_DB
from gnuradio.lmlvamp._model import loading
from gnuradio.lmlvamp._simulation import front_ends
from gnuradio.lmlvamp._simulation.waveforms import white
from gnuradio.lmlvamp._tools.serve.protocol import Command
from gnuradio.lmlvamp._tools.serve.radio import Radio
from gnuradio.lmlvamp._tools.serve.receiver import Receiver

LENGTH = 1 << 14  # a quarter of a second
TURNS = 2j * np.pi * np.arange(LENGTH) / LENGTH
RNG = np.random.default_rng(0)
ANTENNA, CONVERTER = (10 ** (dbfs / 20) * white(RNG, LENGTH) for dbfs in (-60, -47))
# Each just reaches the rails at a gain of 30 dB.
ONE = np.exp(1531 * TURNS)
TWO = (np.exp(1531 * TURNS) + np.exp(-3877 * TURNS)) / 2


class Dongle(Radio):
    rate, bits, gains_db = 4.0 * LENGTH, 8, R820T_DB
    gain_db, blocker = 0.0, 0

    def read(self):
        u = (ANTENNA + self.blocker) * 10 ** ((self.gain_db - 30) / 20) + CONVERTER
        return front_ends.quantize(u, 8, 1.0).astype(np.complex64)

    def set_gain(self, gain_db):
        self.gain_db = gain_db

    def set_rate(self, *_):
        pass

    obey = close = set_rate


def gains(blockers, start_db=30):
    """The radio's gain after each quarter of a second."""
    radio, found = Dongle(), []
    receiver = Receiver(radio, None, loading.load("fast", "native"), lambda *_: None)
    receiver.obey(Command.GAIN, 10 * start_db)
    receiver.obey(Command.MANUAL_GAIN, 0)
    for radio.blocker in blockers:
        receiver.process(radio.read())
        found.append(radio.gain_db)
    return found


@pytest.mark.parametrize("start_db", [0, 50])
@pytest.mark.parametrize(
    ("blocker", "low", "high"),
    [(0, 48, 50), (ONE, 28, 30), (TWO, 35, 41), (10 * ONE, 7, 10)],
    ids=["quiet", "one carrier", "two carriers", "a strong carrier"],
)
def test_it_settles_within_5_s_from_either_end(blocker, low, high, start_db):
    (settled,) = set(gains([blocker] * 48, start_db)[19:])
    assert low <= settled <= high


def test_it_does_not_follow_bursts():
    found = gains(([0] * 9 + [3 * ONE] * 3) * 8)
    assert len(set(found[24:])) == 1 and 17 < found[-1] < 23


def test_it_turns_down_at_once_and_up_again_when_the_blocker_has_long_gone():
    found = gains([ONE] * 24 + [10 * ONE] * 12 + [0] * 160)
    assert found[23] > 27 and max(found[32:80]) < 13 and found[-1] >= 48


@pytest.mark.parametrize(("drive_db", "low", "high"), [(-20, 18, 22), (8, -10, -4)])
def test_the_status_and_the_gain_port_agree(drive_db, low, high):
    radio = Dongle()
    radio.gain_db, radio.blocker = 30, ONE * 10 ** (drive_db / 20)
    block, top, log = lmlvamp.recover_cc(radio.rate), gr.top_block(), blocks.message_debug()
    block.set_radio_gains(range(61))
    top.connect(blocks.vector_source_c(np.tile(radio.read(), 3)), block, blocks.null_sink(8))
    top.msg_connect(block, "gain", log, "store")
    top.run()
    first, second = (pmt.to_python(log.get_message(i)) for i in range(log.num_messages()))
    assert first == {"gain": 30.0} and low <= second["gain"] - 30 <= high
    assert block.status()["gain_change_db"] == pytest.approx(second["gain"] - 30, abs=1)
    assert ("would do better than recovery" in block.status()["advice"]) == (drive_db > 0)


@pytest.mark.parametrize("gains_db", [[], [0, np.nan]])
def test_gains_that_cannot_be_used_are_refused(gains_db):
    with pytest.raises(lmlvamp.InputError, match="at least one gain"):
        lmlvamp.recover_cc(air.RATE).set_radio_gains(gains_db)
