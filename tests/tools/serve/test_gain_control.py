# SPDX-License-Identifier: GPL-3.0-or-later
"""The loop around a simulated 8-bit radio. Time is that of the signal."""

import air
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, lmlvamp
from gnuradio.lmlvamp._model import loading
from gnuradio.lmlvamp._simulation import front_ends
from gnuradio.lmlvamp._simulation.waveforms import white
from gnuradio.lmlvamp._tools.serve.chain import Options
from gnuradio.lmlvamp._tools.serve.gain import Gain
from gnuradio.lmlvamp._tools.serve.protocol import R820T_DB, Command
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
    gain_db, blocker, gain_delay = 0.0, 0, 0.2

    def __init__(self, late=0):
        """A gain reaches the samples `late` reads after it is set."""
        self._late, self._asked = late, []

    def read(self):
        self._asked.append(self.gain_db)
        gain_db = self._asked[max(len(self._asked) - 1 - self._late, 0)]
        u = (ANTENNA + self.blocker) * 10 ** ((gain_db - 30) / 20) + CONVERTER
        return front_ends.quantize(u, 8, 1.0).astype(np.complex64)

    def set_gain(self, gain_db):
        self.gain_db = gain_db

    def set_rate(self, *_):
        pass

    obey = close = set_rate


def steered(radio, start_db=30, override=None):
    """A receiver, and the list that takes its statuses."""
    options, statuses = Options(loading.load("fast", "native")), []
    gain = Gain(override, pytest.fail)
    receiver = Receiver(radio, None, options, gain, lambda status, _: statuses.append(status))
    gain.restore()
    receiver.obey(Command.GAIN, 10 * start_db)
    receiver.obey(Command.MANUAL_GAIN, int(override is not None))
    return receiver, statuses


def follow(receiver, blockers):
    """The radio's gain after each quarter of a second."""
    radio, found = receiver.radio, []
    for radio.blocker in blockers:
        receiver.process(radio.read())
        receiver.sent()
        found.append(radio.gain_db)
    return found


def gains(blockers, start_db=30):
    return follow(steered(Dongle(), start_db)[0], blockers)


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


@pytest.mark.parametrize("late", [2, 4])
def test_it_waits_until_a_change_shows(late):
    radio = Dongle(late)
    radio.gain_delay = 1.5
    found = follow(steered(radio, 50)[0], [3 * ONE] * 48)
    assert min(found) > 15 and len(set(found)) <= 3 and 17 < found[-1] < 23


@pytest.mark.parametrize(("seconds", "period"), [(0.05, 80), (0.02, 40), (0.25, 80)])
def test_a_rare_burst_counts_for_its_share(seconds, period):
    burst = 5 * ONE * (np.arange(LENGTH) < seconds * Dongle.rate)
    found = gains([0] * 24 + ([burst] + [0] * (period - 1)) * (80 // period))
    assert min(found[20:]) >= 48


def test_the_claim_and_the_bypass_both_refer_to_the_best_gain_without_recovery():
    receiver, statuses = steered(Dongle())
    recovering = follow(receiver, [TWO] * 24)[-1]
    assert (
        statuses[-1]["over_best_gain"] and 0.3 < statuses[-1]["estimated_gain_db"] < recovering - 29
    )
    receiver.options.bypass = True
    assert 28 <= follow(receiver, [TWO] * 8)[-1] <= 30 and statuses[-1]["state"] == "bypassed"
    receiver.options.bypass = False
    assert follow(receiver, [TWO] * 12)[-1] == pytest.approx(recovering, abs=2.5)


def test_it_stays_out_of_an_overload_that_the_processor_cannot_undo():
    receiver, statuses = steered(Dongle())
    assert follow(receiver, [TWO] * 24)[-1] >= 35
    found = []
    for _ in range(100):
        is_costly = statuses[-1]["saturated_fraction"] > 0.1
        receiver._chain.recovery.add_work(1.0 * is_costly)
        found += follow(receiver, [TWO])
    assert max(found[16:]) <= 30 and statuses[-1]["pace"] == "full"


@pytest.mark.parametrize(("override", "low", "high"), [("auto", 28, 30), (12.5, 12.5, 12.5)])
def test_the_user_overrides_the_client(override, low, high):
    assert low <= follow(steered(Dongle(), 50, override)[0], [ONE] * 12)[-1] <= high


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
