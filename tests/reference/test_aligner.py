# SPDX-License-Identifier: GPL-3.0-or-later
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.signal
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
    out, states = aligner.process(*rows, count, curve, level)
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


@pytest.mark.parametrize("offset", [-1e-3, -1e-4, 3.7e-4])
def test_the_status_gives_the_path(rng, offset):
    x = noise(rng, 1 << 15, 10, BAND)
    truth = travel(x, -250.3, offset, channel=[1])
    result = align(receive(rng, truth), x / 10)
    assert result.error_db(truth) < -45
    assert result.aligner.delay == pytest.approx(-250.3, abs=0.1)
    assert result.aligner.frequency_offset == pytest.approx(offset, abs=5e-7)
    assert result.aligner.gain_db == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize("band", [(-0.42, 0.42), (-0.31, -0.3), (-0.303, -0.3), (0.05, 0.15)])
def test_wide_narrow_and_co_channel_interferers(rng, band):
    x = noise(rng, 1 << 15, 10, band)
    truth = travel(x)
    assert align(receive(rng, truth), x).error_db(truth) < -40


@pytest.mark.parametrize("curve", ["tanh", "clip"])
@pytest.mark.parametrize(("drive_db", "limit_db"), [(-10, -45), (20, -40), (30, -30), (40, -15)])
def test_the_true_scale_is_found_at_any_drive(rng, curve, drive_db, limit_db):
    x = noise(rng, 1 << 16, drive_db, BAND)
    truth = travel(x)
    assert align(receive(rng, truth, curve), x, curve).error_db(truth, 1 << 15) < limit_db


@pytest.mark.parametrize("drive_db", [-10, 10, 25])
@pytest.mark.parametrize(("gain", "delay"), [(1.12, 0), (np.exp(0.1j), 0), (-1, 0), (1, 0.1)])
def test_a_slightly_wrong_reference_is_not_called_exact(rng, drive_db, gain, delay):
    x = noise(rng, 1 << 16, drive_db, BAND)
    truth = gain * np.fft.ifft(np.fft.fft(x) * np.exp(-2j * np.pi * np.fft.fftfreq(len(x)) * delay))
    result = align(receive(rng, truth), x)
    assert (result.states[16384:] == TRACKING).all()
    assert result.error_db(truth, 1 << 15) < -40


def test_an_inverted_tone_is_not_called_exact(rng):
    x = LEVEL * np.exp(-2j * np.arange(1 << 14))
    assert align(receive(rng, -x), x).error_db(-x, 0) < -35


@pytest.mark.parametrize("curve", ["tanh", "clip"])
@pytest.mark.parametrize("drive_db", [-10, 0, 10, 40])
def test_exact_survives_a_front_end_sensed_late_and_roughly(rng, curve, drive_db):
    x = noise(rng, 1 << 15, drive_db, BAND)
    result = align(receive(rng, x, curve), x, curve, sensed_after=8192, level=1.01 * LEVEL)
    assert (result.states == EXACT).all()


@pytest.mark.parametrize("curve", ["tanh", "clip"])
def test_tracking_follows_a_front_end_sensed_late(rng, curve):
    x = noise(rng, 1 << 15, 10, BAND)
    truth = travel(x)
    assert align(receive(rng, truth, curve), x, curve, sensed_after=4096).error_db(truth) < -40


def test_drift_is_followed_without_jumps(rng):
    n = np.arange(1 << 19)
    x = noise(rng, len(n), 10, BAND)
    # The delay creeps by 4 samples, which moves the taps, as gain and frequency change.
    stretched = scipy.signal.resample(x * np.exp(2j * np.pi * 0.3125 * n), len(n) + 4)[: len(n)]
    stretched *= np.exp(-2j * np.pi * 0.3125 * n * len(n) / (len(n) + 4))
    truth = travel(stretched) * (1 + 0.2 * n / len(n)) * np.exp(1j * np.pi * 2e-11 * n**2.0)
    result = align(receive(rng, truth), x)
    assert (result.states[2048:] == TRACKING).all()
    assert result.error_db(truth) < -28
    # A jump at the edge of a call would spread the error over the wanted band.
    error = (result.out - truth[:-AHEAD])[8192:]
    spectrum = abs(np.fft.fft(error * np.hanning(len(error)))) ** 2
    assert spectrum[: len(error) // 5].sum() < 1e-6 * spectrum.sum()


@pytest.mark.parametrize("change", [{"delay": 319}, {"delay": -600}, {"channel": [1j, -0.5]}])
@pytest.mark.parametrize("gain", [0.1, 1, 3])
def test_a_sudden_change_is_found_again(rng, change, gain):
    x = noise(rng, 1 << 16, 10, BAND)
    truth = np.where(np.arange(len(x)) < 30_000, travel(x), gain * travel(x, **change))
    assert align(receive(rng, truth), x).error_db(truth, 45_000) < -40


def test_a_reference_that_becomes_exact_is_passed_through(rng):
    x = noise(rng, 1 << 16, 10, BAND)
    truth = np.where(np.arange(len(x)) < 20_000, 1.1 * x, x)
    states = align(receive(rng, truth), x).states
    assert states[15_000] == TRACKING
    assert (states[45_000:] == EXACT).all()


@pytest.mark.parametrize("drive_db", [-10, 10, 40])
@pytest.mark.parametrize("scale", [0, 1])
def test_a_wrong_or_silent_reference_gives_zeros(rng, drive_db, scale):
    y = receive(rng, noise(rng, 1 << 16, drive_db, BAND))
    result = align(y, scale * noise(rng, len(y), drive_db, BAND))
    assert (result.states == SEARCHING).all()
    assert not result.out.any()


def test_a_reference_that_stops_alone_is_dropped(rng):
    x = noise(rng, 1 << 15, 10, BAND)
    states = align(receive(rng, travel(x)), x * (np.arange(len(x)) < 20_000)).states
    assert states[18_000] == TRACKING
    assert (states[22_000:] == SEARCHING).all()


@pytest.mark.parametrize("drive_db", [-10, 10])
@pytest.mark.parametrize("first", [0, 3000])
def test_bursts_keep_the_lock(rng, drive_db, first):
    n = np.arange(1 << 17)
    gate = np.convolve((n - first) % 40_000 < 6000, np.hanning(65) / 32, "same")
    x = noise(rng, len(n), drive_db, BAND) * gate
    result = align(receive(rng, x), x)
    assert (result.states[first:] == EXACT).all()

    truth = travel(x)
    result = align(receive(rng, truth), x)
    assert (result.states[first + 2048 :] == TRACKING).all()
    assert result.error_db(truth, 20_000) < -40


@pytest.mark.parametrize("curve", ["tanh", "clip", "none"])
@pytest.mark.parametrize("exact", [True, False])
def test_spikes_and_zeros_leave_no_trace(rng, curve, exact):
    x = noise(rng, 1 << 15, 10, BAND)
    truth = x.copy() if exact else travel(x)
    y = receive(rng, truth, curve)
    y[[100, 5000, 5001, 9000]] = 1e6
    y[12_000:14_000] = 0
    x[[700, 3000, 15_000]] = -1e6j
    result = align(y, x, curve)
    assert (result.states[2048:] == (EXACT if exact else TRACKING)).all()
    assert np.isfinite(result.out).all()
    assert result.error_db(truth, 16_000) < -40


@pytest.mark.parametrize("count", [16, 48, 512, 4096])
def test_any_count_works(rng, count):
    x = noise(rng, 3 * 8192, 10, BAND)
    truth = travel(x)
    assert align(receive(rng, truth), x, count=count).error_db(truth) < -45
    assert (align(receive(rng, x), x, count=count).out == x[:-AHEAD].astype(np.complex64)).all()


def test_reset_gives_the_same_output_again(rng):
    x = noise(rng, 1 << 14, 10, BAND)
    y, aligner = receive(rng, travel(x)), _native._Aligner(256)
    first, _ = feed(aligner, y, x)
    feed(aligner, y[::-1], x[::-1], "clip")
    aligner.reset()
    assert first.any()
    assert feed(aligner, y, x)[0].tobytes() == first.tobytes()


@pytest.mark.parametrize("target", _native.simd_targets())
@pytest.mark.parametrize("curve", ["tanh", "clip"])
def test_every_simd_target_aligns(rng, target, curve):
    x = noise(rng, 1 << 14, 10, BAND)
    truth = travel(x)
    _native.use_simd_target(target)
    try:
        assert align(receive(rng, truth, curve), x, curve).error_db(truth) < -42
    finally:
        _native.use_simd_target("")


@pytest.mark.parametrize("count", [8, 100, 512])
def test_a_bad_count_is_refused(count):
    with pytest.raises(ValueError, match="multiple of 16"):
        feed(_native._Aligner(256), np.zeros(count), np.zeros(count), count=count)
