# SPDX-License-Identifier: GPL-3.0-or-later
"""The shipped models on band plans and waveforms of their own."""

import air
import numpy as np
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._analysis.calibration import calibrate
from gnuradio.lmlvamp._simulation.waveforms import KINDS, white


@pytest.mark.parametrize(
    ("model", "curve", "inr", "floor"),
    [
        ("paper", "tanh", 45, 18),
        ("paper", "tanh", 55, 4),
        ("paper", "tanh", 70, -10),
        ("fast", "tanh", 45, 21),
        ("best", "tanh", 55, 12.5),
        ("fast", "clip", 40, 19),
        ("best", "clip", 40, 22),
    ],
)
def test_stated_and_sensed(model, curve, inr, floor):
    scene = air.scene(inr, curve)
    assert air.sinr(scene, scene.y) < floor - 8
    assert air.sinr(scene, lmlvamp.recover(scene.y, air.RATE, model=model, **scene.stated)) > floor
    if model != "paper":
        sensed = lmlvamp.recover(scene.y / 10, air.RATE, air.WANTED, model=model)
        assert air.sinr(scene, sensed) > floor - 2.5


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("model", ["paper", "best"])
def test_waveforms_and_a_band_across_zero(model, kind):
    scene = air.scene(42, bands=[(-50e3, 40e3), (380e3, 440e3)], kind=kind)
    output = lmlvamp.recover(scene.y, air.RATE, model=model, **scene.stated)
    assert air.sinr(scene, output) > air.sinr(scene, scene.y) + 8


def test_the_whole_band_keeps_its_scale():
    scene = air.scene(44)
    error = lmlvamp.recover(scene.y / 4, air.RATE) * 4 - scene.u
    assert np.mean(abs(error) ** 2) < 10**-3 * np.mean(abs(scene.u) ** 2)


def test_the_noise_is_sensed_past_a_dc_spike():
    _, status = lmlvamp.recover_with_status(air.scene(20, lambda u: u).y + 0.2, air.RATE)
    assert status["noise_dbfs"] == pytest.approx(-39.6, abs=1)
    assert [round(band[2]) for band in status["estimated_interferers"]] == [-20, -20]


def test_uneven_rails_under_full_scale():
    scene = air.scene(38, lambda u: u)
    y = 0.3 * (np.clip(scene.u.real, -1.1, 0.9) + 1j * np.clip(scene.u.imag, -0.95, 1.05))
    assert air.sinr(scene, lmlvamp.recover(y, air.RATE, air.WANTED)) > 23 > air.sinr(scene, y) + 9


def transmitted(scene):
    """What was sent, if the air added 300.4 samples, three taps, a gain and 100 Hz at 20 MS/s."""
    n = len(scene.y)
    f = np.fft.fftfreq(n)
    path = 3j * np.exp(-2j * np.pi * f * 300.4) * np.fft.fft([1, 0.3j, -0.1], n)
    unturned = scene.interferer * np.exp(-2j * np.pi * 5e-6 * np.arange(n))
    return np.fft.ifft(np.fft.fft(unturned) / path)


@pytest.mark.parametrize("model", ["paper", "fast", "best"])
def test_a_bench_reference_is_aligned(model):
    scene = air.scene(50, length=1 << 17)
    options = {**scene.stated, "interferers": [], "model": model}
    exact = lmlvamp.recover(scene.y, air.RATE, reference=scene.interferer, **options)
    output, status = lmlvamp.recover_with_status(
        scene.y, air.RATE, reference=transmitted(scene), **options
    )
    assert air.sinr(scene, output) > air.sinr(scene, exact) - 2
    assert status["reference"] == "tracking"
    assert status["estimated_reference_delay"] == pytest.approx(300.4, abs=1.5)


@pytest.mark.parametrize("gain", [0, 1])
def test_a_wrong_or_silent_reference_is_set_aside(gain):
    scene = air.scene(48)
    options = {**scene.stated, "interferers": []}
    wrong = gain * air.scene(48, seed=1).interferer
    output, status = lmlvamp.recover_with_status(scene.y, air.RATE, reference=wrong, **options)
    without = lmlvamp.recover(scene.y, air.RATE, **options)
    assert status["reference"] == "searching"
    assert air.sinr(scene, output) > air.sinr(scene, without) - 0.5


def test_a_profile_recovers_what_tanh_cannot(tmp_path):
    rng = np.random.default_rng(5)
    stimulus = 3 * white(rng, 1 << 16)
    response = air.amplifier(stimulus) + 0.003 * white(rng, 1 << 16)
    calibrate(stimulus, response).profile.save(tmp_path / "rapp.json")
    scene = air.scene(45, air.amplifier)
    as_tanh = lmlvamp.recover(scene.y, air.RATE, air.WANTED, front_end="tanh", sat_level_dbfs=0)
    profiled = lmlvamp.recover(scene.y, air.RATE, air.WANTED, front_end=tmp_path / "rapp.json")
    assert air.sinr(scene, profiled) > 18 > air.sinr(scene, as_tanh) + 6
