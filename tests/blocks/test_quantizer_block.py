# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.lmlvamp import _native
from gnuradio.lmlvamp._blocks.simulation import quantizer_cc
from simulation_helpers import EXTREME_SAMPLES, gaussian, through


def reference(samples, bits, full_scale):
    codes = 2 ** (bits - 1)
    step = np.reshape(full_scale, (-1, 1)) / codes
    rails = np.nan_to_num(samples.view(np.float32)).astype(float).reshape(-1, 2)
    return (np.clip(np.round(rails / step), -codes, codes - 1) * step) @ [1, 1j]


@pytest.mark.parametrize("target", _native.simd_targets())
@pytest.mark.parametrize("bits", [1, 8, 24])
def test_fixed_scale_matches_numpy(target, bits):
    samples = np.concatenate([gaussian(3001), EXTREME_SAMPLES])
    _native.use_simd_target(target)
    try:
        got = through(quantizer_cc(bits), samples)
    finally:
        _native.use_simd_target("")
    np.testing.assert_array_equal(got, reference(samples, bits, 1))


def test_setters_set_the_codes_and_the_scale():
    block = quantizer_cc(backoff_db=10)
    block.set_bits(3)
    block.set_full_scale_dbfs(-20)
    block.set_backoff_db(None)
    rails = through(block, gaussian(5000, -20)).view(float)
    np.testing.assert_allclose(np.unique(rails), np.arange(-4, 4) * 0.025, atol=1e-8)


def test_backoff_follows_the_running_power():
    samples = np.concatenate([gaussian(9000, -40), gaussian(9000, -25)])
    power, scales = 0.0, []
    for count, sample in enumerate(samples, 1):
        power += (abs(complex(sample)) ** 2 / 2 - power) / min(count, 4096)
        scales.append(np.sqrt(power * 10**0.6))
    got = through(quantizer_cc(6, backoff_db=6), samples)
    # A sample on the edge between two codes may round either way.
    assert np.mean(np.isclose(got, reference(samples, 6, scales), rtol=1e-5, atol=0)) > 0.999


@pytest.mark.parametrize("cut", [1, 37, 513])
def test_cuts_change_no_bit(cut):
    whole, pieces = (
        through(quantizer_cc(backoff_db=9), gaussian(6000), cut=size) for size in (None, cut)
    )
    np.testing.assert_array_equal(whole, pieces)


@pytest.mark.parametrize("where", [0, 5000])
@pytest.mark.parametrize("fault", [np.nan, np.inf, 1e30, 0])
def test_faults_leave_the_scale_alone(fault, where):
    samples = gaussian(8000, -30)
    samples[where : where + 100] = fault
    got = through(quantizer_cc(10, backoff_db=14), samples)
    assert np.isfinite(got).all()
    assert abs(got - samples)[where + 200 :].max() < 2e-4


def test_a_spike_barely_moves_the_scale():
    samples = gaussian(8000, -30)
    samples[5000] = 1e6
    assert abs(through(quantizer_cc(10, backoff_db=14), samples) - samples)[5001:].max() < 2e-4


@pytest.mark.parametrize("backoff", [-60, 60])
def test_any_input_gives_finite_output(backoff):
    assert np.isfinite(through(quantizer_cc(24, backoff_db=backoff), EXTREME_SAMPLES)).all()


@pytest.mark.parametrize(
    "name, value", [("bits", 0), ("bits", 25), ("full_scale_dbfs", np.nan), ("backoff_db", np.inf)]
)
def test_bad_settings_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be between"):
        quantizer_cc(**{name: value})
    with pytest.raises(ValueError, match=f"^{name} must be between"):
        getattr(quantizer_cc(), f"set_{name}")(value)
