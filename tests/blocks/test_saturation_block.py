# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.lmlvamp import _native
from gnuradio.lmlvamp._blocks.simulation import saturation_cc
from scipy import stats
from simulation_helpers import EXTREME_SAMPLES, envelope, gaussian, through

SWEEP = (gaussian(3001) * np.logspace(-12, 25, 3001)).astype(np.complex64)


@pytest.fixture(params=_native.simd_targets())
def every_target(request):
    _native.use_simd_target(request.param)
    yield
    _native.use_simd_target("")


def threefry(counters, key):
    keys = [key & 0xFFFFFFFF, key >> 32]
    keys.append(0x1BD11BDA ^ keys[0] ^ keys[1])
    a = counters.astype(np.uint32) + np.uint32(keys[0])
    b = np.full_like(a, keys[1])
    for step in range(13):
        shift = (13, 15, 26, 6, 17, 29, 16, 24)[step % 8]
        a = a + b
        b = (b << shift | b >> 32 - shift) ^ a
        if step % 4 == 3:
            n = step // 4 + 1
            a, b = a + np.uint32(keys[n % 3]), b + np.uint32(keys[(n + 1) % 3]) + np.uint32(n)
    return a, b


def reference_noise(count, dbfs, key):
    a, b = threefry(np.arange(count), key)
    power = -np.log(((a >> 1) + 0.5) / 2**31) * 10 ** (dbfs / 10)
    return np.sqrt(power) * np.exp(2j * np.pi * (b / 2**32))


@pytest.mark.parametrize(
    "curve, smoothness, am_pm_deg",
    [("tanh", 2, 0), ("tanh", 2, -25), ("rapp", 0.5, 0), ("rapp", 2, 15), ("rapp", 100, 180)],
)
def test_envelope_curves_match_numpy(every_target, curve, smoothness, am_pm_deg):
    samples = np.concatenate([SWEEP, gaussian(2000, -6)])
    block = saturation_cc(curve, -6, smoothness=smoothness, am_pm_deg=am_pm_deg)
    expected = envelope(samples, curve, 10 ** (-6 / 20), smoothness, am_pm_deg)
    np.testing.assert_allclose(through(block, samples), expected, rtol=2e-6)


def test_clip_limits_each_rail_alone(every_target):
    samples = np.concatenate([gaussian(999, -20), EXTREME_SAMPLES])
    rails = np.clip(np.nan_to_num(samples.view(np.float32)), -0.1, 0.1)
    got = through(saturation_cc("clip", -20), samples)
    np.testing.assert_allclose(got, rails.view(np.complex64), rtol=0, atol=1e-37)


def test_noise_enters_before_and_after_the_curve(every_target):
    samples = gaussian(5000)
    got = through(saturation_cc("tanh", 0, -20, -30, seed=7), samples)
    expected = envelope(samples + reference_noise(5000, -20, 14), "tanh")
    np.testing.assert_allclose(got, expected + reference_noise(5000, -30, 15), rtol=0, atol=1e-5)


def test_noise_is_white_circular_gaussian_and_independent():
    silence = np.zeros(200_000)
    noises = [
        through(saturation_cc("clip", 60, seed=seed, **{where: -20}), silence) * 10
        for seed in (0, 1, -1)
        for where in ("noise_dbfs", "output_noise_dbfs")
    ]
    np.testing.assert_allclose(np.cov(noises), np.eye(6), atol=0.01)
    noise = noises[0]
    assert stats.kstest(noise.view(float) * np.sqrt(2), "norm").pvalue > 0.01
    assert abs(np.mean(noise**2)) < 0.01
    assert abs(np.fft.ifft(abs(np.fft.fft(noise)) ** 2)[1:]).max() < 0.01 * len(noise)


@pytest.mark.parametrize("cut", [1, 37, 513])
def test_cuts_change_no_bit(cut):
    whole, pieces = (
        through(saturation_cc("rapp", 0, -20, -30, am_pm_deg=9), gaussian(3000), cut=size)
        for size in (None, cut)
    )
    np.testing.assert_array_equal(whole, pieces)


@pytest.mark.parametrize("curve", ["tanh", "clip", "rapp"])
def test_any_input_gives_bounded_output(every_target, curve):
    for level in (-200, 0, 200):
        for noise in (None, 200):
            got = through(saturation_cc(curve, level, noise, am_pm_deg=20), EXTREME_SAMPLES)
            assert np.all(abs(got) <= 1.415 * 10 ** (level / 20))
    assert through(saturation_cc(curve), [np.inf, np.nan]) == pytest.approx([1, 0], abs=1e-6)


def test_setters_match_the_constructor():
    block = saturation_cc("rapp", output_noise_dbfs=0)
    block.set_sat_level_dbfs(-3)
    block.set_noise_dbfs(-20)
    block.set_output_noise_dbfs(None)
    block.set_smoothness(4)
    block.set_am_pm_deg(10)
    with pytest.raises(ValueError, match="smoothness"):
        block.set_smoothness(0)
    expected = through(saturation_cc("rapp", -3, -20, None, 4, 10), gaussian(500))
    np.testing.assert_array_equal(through(block, gaussian(500)), expected)


def test_a_setter_takes_effect_while_running():
    top, block, probe = gr.top_block(), saturation_cc("clip"), blocks.probe_signal_c()
    top.connect(blocks.vector_source_c([5], repeat=True), block, probe)
    top.start()
    try:
        block.set_sat_level_dbfs(-20)
        for _ in range(20_000_000):
            if abs(probe.level() - 0.1) < 1e-6:
                break
    finally:
        top.stop()
        top.wait()
    assert probe.level() == pytest.approx(0.1)


@pytest.mark.parametrize(
    "name", ["sat_level_dbfs", "noise_dbfs", "output_noise_dbfs", "smoothness", "am_pm_deg"]
)
@pytest.mark.parametrize("value", [np.nan, np.inf, -1000])
def test_bad_settings_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be between"):
        saturation_cc(**{name: value})


def test_an_unknown_curve_lists_the_choices():
    with pytest.raises(ValueError, match="tanh, rapp, clip or a profile"):
        saturation_cc("tahn")
