# SPDX-License-Identifier: GPL-3.0-or-later
"""The recovery undoes the filter that a profile applies, wherever the stimulus lay."""

from dataclasses import replace

import air
import numpy as np
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._analysis.calibration import calibrate
from gnuradio.lmlvamp._model.equalizer import MAX_TAPS, equalizer
from gnuradio.lmlvamp._simulation.bursts import Bursts
from scipy import signal
from simulation_helpers import band_limited, envelope, gaussian

ROWS = np.linspace(0, 5, 500)
PLAIN = lmlvamp.Profile(1.0, np.c_[ROWS, np.tanh(ROWS), -20 * ROWS**2 / (1 + ROWS**2)])
ECHO = np.array([0, 0, 0, 0, 0, 0, 1, 0.1j, 0, 0, 0, 0, 0.45]) / 1.1


def recovered_db(profile, front_end=None, inr=45, **options):
    """The SINR of a scene that went through `front_end`, or else the profile itself."""
    scene = air.scene(inr, front_end or profile.apply, **options)
    return air.sinr(scene, lmlvamp.recover(scene.y, air.RATE, air.WANTED, front_end=profile))


@pytest.mark.parametrize("taps, most", [([2j], 1), ([0.05j, 1, 0.1], 15), (ECHO, 127)])
def test_it_inverts_the_filter_with_few_taps(taps, most):
    inverse = equalizer(replace(PLAIN, filter=np.array(taps)))
    both = np.convolve(taps, inverse)
    assert len(inverse) % 2 == 1 and len(inverse) <= most
    assert np.linalg.norm(both - signal.unit_impulse(len(both), "mid")) < 1.5e-3


def test_a_stop_band_is_not_boosted_past_20_db():
    taps = signal.firwin(31, 0.8)
    inverse = equalizer(replace(PLAIN, filter=taps))
    assert len(inverse) <= MAX_TAPS and abs(np.fft.fft(inverse, 1024)).max() < 10.5
    passed = abs(np.fft.fftfreq(1024)) < 0.35
    np.testing.assert_allclose(abs(np.fft.fft(np.convolve(taps, inverse), 1024))[passed], 1, 0.02)


def test_without_a_filter_the_stored_equalizer_holds():
    assert equalizer(PLAIN) is None
    assert equalizer(replace(PLAIN, equalizer=ECHO)) is ECHO


def test_a_filter_costs_little_though_the_stored_equalizer_ignores_it():
    assert recovered_db(replace(PLAIN, filter=ECHO, equalizer=np.ones(1))) > 19


@pytest.mark.filterwarnings("ignore:the saturation level is extrapolated")
def test_a_profile_from_a_narrow_stimulus_recovers_its_own_front_end():
    x = band_limited(gaussian(12_000), -0.04, 0.04) / np.sqrt(0.08)
    y = np.convolve(envelope(x, am_pm_deg=20), [0.05j, 1, 0.1], "same")
    profile = calibrate(x, y + gaussian(len(x), -45, 1)).profile
    assert profile.filter is not None
    assert recovered_db(profile) > 19
    assert recovered_db(profile, air.amplifier, 42, bands=[(-50e3, 50e3)]) > 20


def bursts(gap, length=1 << 17):
    """A wanted signal too weak to distort, and an interferer that pauses for `gap` samples."""
    scene = air.scene(45, length=length, snr=10)
    envelope = Bursts(8192, gap).envelope(length, 1, 0.01)
    scene.y = replace(PLAIN, filter=ECHO).apply(scene.u + (envelope - 1) * scene.interferer)
    return scene


def test_the_response_is_the_same_between_bursts():
    scene = bursts(8192)
    output = lmlvamp.recover(scene.y, air.RATE, front_end=replace(PLAIN, filter=ECHO))
    unfiltered = np.convolve(scene.y, equalizer(replace(PLAIN, filter=ECHO)), "same")
    for start in range(10_000, len(output), 16_384):
        gap = slice(start, start + 5000)
        np.testing.assert_allclose(output[gap], unfiltered[gap], atol=1e-3)
    assert air.sinr(scene, output) > 13


def test_the_response_stays_once_the_bursts_have_stopped():
    scene, profile = bursts(1e9, 300_000), replace(PLAIN, filter=ECHO)
    block = lmlvamp.recover_cc(air.RATE, front_end=profile)
    output = air.run(block, scene.y).y[block.delay() :]
    unfiltered = np.convolve(scene.y, equalizer(profile), "same")[: len(output)]
    np.testing.assert_allclose(output[10_000:], unfiltered[10_000:], atol=1e-3)


def test_the_filter_of_a_measured_amplifier_costs_little(cli, captures, tmp_path):
    files = (captures / f"APA_200MHz_train_{end}.csv" for end in ("input", "output"))
    assert cli("calibrate", *files, tmp_path / "apa.json").status == 0
    profile = replace(lmlvamp.Profile.load(tmp_path / "apa.json"), sat_level=1.0)
    unfiltered = replace(profile, filter=None, equalizer=None)
    assert recovered_db(profile) > max(20, recovered_db(unfiltered) - 1)
