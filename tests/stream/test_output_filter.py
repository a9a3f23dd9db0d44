# SPDX-License-Identifier: GPL-3.0-or-later
"""The wanted band's filter, as docs/blocks.md states it."""

import air
import numpy as np
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._simulation.waveforms import white
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.signal import fftconvolve

RATE = 2.4e6
HALF = 1024  # taps on each side of the centre


def taps(band):
    impulse = np.zeros(2 * HALF + 1, complex)
    impulse[HALF] = 1
    return lmlvamp.recover(impulse, RATE, band, model="fast")


@settings(max_examples=25)
@given(st.floats(3, np.log10(0.9 * RATE)), st.floats(0, 1))
@example(3, 0.5)
@example(3, 1)
@example(np.log10(RATE), 0)
def test_it_is_flat_in_the_band_and_80_db_down_outside(log_width, place):
    width = min(10**log_width, RATE)
    low = -RATE / 2 + place * (RATE - width)
    high = min(low + width, RATE / 2)
    size = 1 << 16
    response = np.fft.fft(np.roll(np.pad(taps((low, high)), (0, size - 2 * HALF - 1)), -HALF))
    distance = abs((np.arange(size) / size * RATE - (low + high) / 2 + RATE / 2) % RATE - RATE / 2)
    assert abs(response[distance <= width / 2] - 1).max() < 1e-3  # in phase too
    transition = np.clip(width / 8, 0.0028 * RATE, 0.011 * RATE)
    assert abs(response[distance > width / 2 + transition]).max(initial=0) < 1e-4


@pytest.mark.parametrize("band", [(10e3, 11e3), (-700e3, -100e3)])
def test_an_idle_block_is_exactly_that_filter(band):
    y = 0.1 * white(np.random.default_rng(0), 20_001)
    expected = fftconvolve(y, taps(band), "same")
    np.testing.assert_allclose(lmlvamp.recover(y, RATE, band), expected, atol=3e-7)


@pytest.mark.parametrize("model", ["fast", "best"])
@pytest.mark.parametrize("gap", [8e3, 12e3, 30e3])
def test_a_channel_beside_a_carrier_is_unharmed(model, gap):
    scene = air.carriers([("fsk", 100e3, 6e3, -3)], 100e3 + gap)
    output = lmlvamp.recover(scene.y, air.RATE, scene.band, model=model)
    assert air.channel_sinr(scene, output) == pytest.approx(
        air.channel_sinr(scene, scene.y), abs=0.01
    )


def test_a_new_band_takes_effect_without_a_gap():
    y = 0.1 * white(np.random.default_rng(0), 1 << 15).astype(np.complex64)
    block, band = lmlvamp.recover_cc(RATE), (200e3, 210e3)
    air.run(block, y[: 1 << 14])
    block.set_wanted(band)
    output = air.run(block, y[1 << 14 :]).y
    expected = np.pad(fftconvolve(y, taps(band), "same"), (block.delay(), 0))[1 << 14 : 1 << 15]
    np.testing.assert_allclose(output[256:], expected[256:], atol=3e-7)
