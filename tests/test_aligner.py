# SPDX-License-Identifier: GPL-3.0-or-later
from dataclasses import dataclass

import numpy as np
import pytest
from gnuradio.lmlvamp import _native

SEARCHING, EXACT, TRACKING = range(3)
AHEAD = _native._Aligner.lookahead
LEVEL = 0.5
CHANNEL = (1, 0.4 * np.exp(2j), 0.2 * np.exp(-1j))
BAND = (-0.41, -0.22)


def noise(rng, length, power_db, band=(-0.5, 0.5), frame=None):
    """Gaussian noise in a band, with its power in dB above the saturation level."""
    frame = frame or length
    frequency = np.fft.fftfreq(frame)
    spectrum = rng.standard_normal((length // frame, 2 * frame)).view(complex)
    x = np.fft.ifft(spectrum * ((frequency >= band[0]) & (frequency < band[1]))).ravel()
    return x * LEVEL * 10 ** (power_db / 20) / np.sqrt(np.mean(abs(x) ** 2))


def travel(x, delay=317.4, offset=100 / 20.48e6, channel=CHANNEL):
    """Passes x through a path that keeps its power."""
    frequency = np.fft.fftfreq(len(x))
    response = sum(h * np.exp(-2j * np.pi * frequency * (delay + k)) for k, h in enumerate(channel))
    arrived = np.fft.ifft(np.fft.fft(x) * response)
    turn = np.exp(2j * np.pi * offset * np.arange(len(x)) + 2.2j)
    return arrived * turn * np.linalg.norm(x) / np.linalg.norm(arrived)


def receive(rng, interferer, curve="tanh", bits=None, frame=None):
    n = len(interferer)
    y = interferer + noise(rng, n, -20, (0, 0.2), frame) + noise(rng, n, -40)
    if curve == "tanh":
        y = LEVEL * np.tanh(abs(y) / LEVEL) * y / abs(y) + noise(rng, n, -50)
    elif curve == "clip":
        y = np.clip(y.view(float), -LEVEL, LEVEL).view(complex)
    if bits:
        step = np.sqrt(np.mean(abs(y) ** 2) * 8) / 2 ** (bits - 1)
        y = np.round(y / step) * step
    return y


def feed(aligner, y, reference, curve="tanh", count=256, level=LEVEL):
    rows = [np.array([x.real, x.imag], np.float32) for x in (y, reference)]
    out, states = aligner.process(*rows, count, curve, level, [-level, level] * 2)
    return np.ascontiguousarray(out.T).view(np.complex64).ravel(), np.repeat(states, count)


@dataclass
class Result:
    """Per input sample, with the look-ahead taken off."""

    out: np.ndarray
    states: np.ndarray
    aligner: _native._Aligner

    def error_db(self, truth, start=8192, stop=None):
        part = slice(start, stop or len(self.out))
        return 20 * np.log10(
            np.linalg.norm(self.out[part] - truth[part]) / np.linalg.norm(truth[part])
        )


def align(y, reference, curve="tanh", count=256, sensed_after=0, level=LEVEL):
    aligner = _native._Aligner(count)
    early = feed(aligner, y[:sensed_after], reference[:sensed_after], "none", count)
    late = feed(aligner, y[sensed_after:], reference[sensed_after:], curve, count, level)
    return Result(
        *(np.concatenate(pair)[AHEAD:] for pair in zip(early, late, strict=True)), aligner
    )


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.mark.parametrize("curve", ["tanh", "clip", "none"])
@pytest.mark.parametrize("drive_db", [-10, 0, 10, 25, 40])
@pytest.mark.parametrize(("frame", "bits"), [(None, None), (512, None), (512, 10)])
def test_an_exact_reference_comes_out_bit_for_bit(rng, curve, drive_db, frame, bits):
    x = noise(rng, 1 << 16, drive_db, BAND, frame)
    result = align(receive(rng, x, curve, bits, frame), x, curve)
    assert (result.states == EXACT).all()
    assert result.out.tobytes() == x[:-AHEAD].astype(np.complex64).tobytes()


@pytest.mark.parametrize("curve", ["tanh", "clip", "none"])
@pytest.mark.parametrize("delay", [-899.5, -3.3, 317.4, 900.2])
def test_a_bench_path_is_found(rng, curve, delay):
    x = noise(rng, 1 << 15, 10, BAND)
    truth = travel(x, delay)
    result = align(receive(rng, truth, curve), x / 30, curve)
    assert (result.states[4096:] == TRACKING).all()
    assert result.error_db(truth, 7168, 9216) < -40
    assert result.error_db(truth) < -42
