# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.lmlvamp._recordings.headroom import Headroom

RATE = 250_000
RAILS = (-1.0, 127 / 128)
TIME = np.arange(3 * RATE) / RATE
CARRIER = np.exp(2j * np.pi * 31e3 * TIME)
BURST = (CARRIER * np.where((TIME >= 0.5) & (TIME < 1.5), 2, 0.5)).astype(np.complex64)
either = pytest.mark.parametrize("look_ahead", [False, True])


def gains(samples, look_ahead, cuts=()):
    headroom = Headroom(RAILS, RATE, look_ahead)
    pieces = [piece for part in np.split(samples, cuts) for piece in headroom.add(part)]
    pieces += headroom.finish()
    np.testing.assert_array_equal(np.concatenate([part for part, _ in pieces]), samples)
    return np.concatenate([np.full(len(part), gain, np.float32) for part, gain in pieces])


def fits(samples):
    parts = samples.view(np.float32)
    return RAILS[0] <= parts.min() and parts.max() <= RAILS[1]


@either
def test_samples_on_the_rails_take_no_headroom(look_ahead):
    assert (gains(np.full(5000, complex(*RAILS), np.complex64), look_ahead) == 1).all()


@either
def test_it_takes_what_is_needed_slowly_and_gives_it_back(look_ahead):
    db = 20 * np.log10(gains(BURST, look_ahead))
    assert not db[(TIME < 0.44) | (TIME > 2.3)].any()
    steady = db[(TIME > 0.56) & (TIME < 1.5)]
    assert -6.6 < steady.min() == steady.max() < -6.08
    assert abs(np.diff(db)).max() * RATE / 1000 < 0.14  # dB a millisecond


@pytest.mark.parametrize("at", [0, 999, 1000, 2500, 40_000, 77_776])
@pytest.mark.parametrize("peak", [1.01, 7.5j])
def test_looking_ahead_clips_no_peak(at, peak):
    samples = BURST[:77_777].copy()
    samples[at] = peak
    assert fits(samples * gains(samples, look_ahead=True))


def test_a_live_stream_waits_for_nothing_and_a_lone_peak_costs_little():
    samples = BURST[:77_777].copy()
    samples[100] = 5
    assert sum(len(part) for part, _ in Headroom(RAILS, RATE, False).add(samples)) == len(samples)
    assert gains(samples, look_ahead=False).min() > 10 ** (-0.51 / 20)


@either
def test_the_cuts_do_not_matter(look_ahead):
    rng = np.random.default_rng(0)
    noisy = (BURST * rng.rayleigh(size=len(BURST))).astype(np.complex64)
    cuts = np.sort([*rng.integers(0, len(noisy), 500), 1, 1000, 1000, 2000])
    np.testing.assert_array_equal(gains(noisy, look_ahead, cuts), gains(noisy, look_ahead))


@either
def test_the_moving_gain_spares_a_weak_neighbour(look_ahead):
    strong = (2 * CARRIER * np.sin(np.pi * TIME / 3) ** 8).astype(np.complex64)
    power = abs(np.fft.fft(strong * gains(strong, look_ahead))) ** 2
    beside = abs(np.fft.fftfreq(len(TIME), 1 / RATE) - 31e3) > 5e3
    assert power[beside].sum() < 1e-9 * power.sum()
