# SPDX-License-Identifier: GPL-3.0-or-later
"""The status claims the gain that there is, says where, and names the right cause."""

import air
import numpy as np
import pmt
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._simulation import front_ends, scores
from gnuradio.lmlvamp._simulation.waveforms import white
from scipy.signal import lfilter

SHORT, LONG = 1 << 14, 1 << 17


def played(y, **settings):
    """The output, aligned with `y`, and the status at its end."""
    block = lmlvamp.recover_cc(air.RATE, model="fast", **settings)
    block.set_status_interval(0.02)
    output = air.run(block, y.astype(np.complex64)).y
    return output[block.delay() :], block.status()


def wide(width, dbfs, curve, length=LONG):
    rng, band = np.random.default_rng(1), air.channel(0, width)
    sent = air.signal(rng, length, band, dbfs)
    u = sent + 10 ** (-45 / 20) * white(rng, length)
    return sent, front_ends.quantize(front_ends.curve(curve)(u), 12, 1.0), band


def shifted(y, cycles):
    return y * np.exp(2j * np.pi * cycles * np.arange(len(y)))


@pytest.mark.parametrize(("width", "curve"), [(800e3, "clip"), (850e3, "tanh")])
def test_a_signal_that_overloads_the_receiver_by_itself_is_reported(width, curve):
    sent, y, band = wide(width, -5, curve)
    output, status = played(y)
    part, edges = slice(LONG // 2, len(output)), np.divide(band, air.RATE)
    before, after = (scores.sinr_db(sent[part], x[part], edges) for x in (y, output))
    assert after - before > 8 and status["state"] == "recovering"
    assert status["estimated_gain_db"] == pytest.approx(after - before, abs=4)
    assert status["noise_dbfs"] == pytest.approx(-45, abs=5)
    assert "blocker" not in status["advice"]


@pytest.mark.parametrize("width", [900e3, 1e6])
def test_a_signal_too_wide_to_restore_needs_less_gain(width):
    assert played(wide(width, -2, "clip", 1 << 15)[1])[1]["advice"].startswith("lower the gain")


def test_the_state_follows_the_channel_that_gains_most():
    scene = air.carriers(air.voices(-2.6), 400e3, length=1 << 16)
    output, status = played(scene.y)
    low, high = status["best_channel"]
    assert status["state"] == "recovering" and high - low < 50e3
    assert status["best_channel_gain_db"] > status["estimated_gain_db"] + 5

    def error_db(x):
        error = (x[: len(output)] - scene.u[: len(output)]) * np.hanning(len(output))
        frequency = np.fft.fftfreq(len(error), 1 / air.RATE)
        inside = np.fft.fft(error)[(frequency > low) & (frequency < high)]
        return 10 * np.log10(np.mean(abs(inside) ** 2))

    assert error_db(scene.y) - error_db(output) > status["best_channel_gain_db"] - 4
    assert played(scene.y, wanted=scene.band)[1]["best_channel"] is None


@pytest.mark.parametrize("value", [-1 / 128, -1, 0.5])
def test_a_constant_gains_nothing(value):
    block = lmlvamp.recover_cc(air.RATE, model="best")
    block.set_status_interval(0.01)
    log = [pmt.to_python(m) for m in air.run(block, np.full(1 << 16, value * (1 + 1j))).log]
    assert {(each["estimated_gain_db"], each["best_channel"]) for each in log} == {(0, None)}


@pytest.mark.parametrize(
    ("curve", "image_only"),
    [(lambda u: u + 0.03j * u.conj(), True), (lambda u: front_ends.tanh(2 * u) / 2, False)],
)
def test_an_image_is_told_from_an_overload(curve, image_only):
    y = air.carriers([("ofdm", -250e3, 200e3, -14)], 400e3, curve).y
    status = lmlvamp.recover_with_status(y, air.RATE, model="fast")[1]
    assert (status["state"], status["image_only"]) == ("recovering", image_only)
    assert ("image" in status["reason"]) == image_only


BLOCKERS = {
    "voices": air.voices(2),
    "a carrier": [("narrow-fm", 3e3, 5e3, 3)],
    "ofdm": [("ofdm", -250e3, 200e3, -2)],
}


@pytest.mark.parametrize("blocker", BLOCKERS)
@pytest.mark.parametrize(
    ("move", "cause"),
    [
        (lambda y: shifted(y, 0.0104), "frequency shift"),
        (lambda y: 0.3 * shifted(y, -0.3117), "frequency shift"),
        (lambda y: y + (0.01 + 0.015j) * y.conj(), "I/Q correction"),
    ],
)
def test_moved_rails_look_overloaded_and_gain_nothing(blocker, move, cause):
    status = played(move(air.carriers(BLOCKERS[blocker], 211e3, length=SHORT).y))[1]
    assert (status["state"], status["estimated_gain_db"]) == ("cannot_help", 0)
    assert "looks overloaded" in status["reason"] and cause in status["reason"]
    assert cause in status["advice"] and status["best_channel"] is None


@pytest.mark.parametrize("dbfs", [2, 22])
def test_rails_that_are_in_place_are_not_called_moved(dbfs):
    status = played(air.carriers(air.voices(dbfs), 211e3, length=SHORT).y)[1]
    assert status["front_end"] == "clip" and "moved" not in status["reason"]


@pytest.mark.parametrize("steps", np.arange(8, 24, 1.3))
def test_a_carrier_in_coarse_steps_has_no_rails(steps):
    carrier = shifted(np.ones(SHORT), 0.0371) + 0.005 * white(np.random.default_rng(4), SHORT)
    assert "moved" not in played(np.round(steps * carrier) / 128)[1]["reason"]


def sent_squares():
    rng = np.random.default_rng(2)
    symbols = rng.choice([-1, 1], 2 * SHORT // 8).astype(float).view(complex).repeat(8)
    return {
        "a clipped transmitter": air.carriers(air.voices(2), 211e3, length=SHORT).y,
        "QPSK": lfilter(np.ones(4) / 4, 1, symbols),
        "BPSK": np.clip(rng.normal(size=SHORT), -2, 2) / 2,
    }


@pytest.mark.parametrize("name", sent_squares())
@pytest.mark.parametrize("cycles", [0, 0.0104])
def test_a_square_that_was_sent_is_not_taken_for_moved_rails(name, cycles):
    noise = 0.01 * white(np.random.default_rng(3), SHORT)
    assert "moved" not in played(0.5 * shifted(sent_squares()[name], cycles) + noise)[1]["reason"]
