# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.lmlvamp._simulation.carriers import CARRIERS
from gnuradio.lmlvamp._simulation.waveforms import KINDS, waveform
from hypothesis import example, given
from hypothesis import strategies as st

ANGLE_MODULATED = "narrow-fm", "wide-fm", "fsk", "gmsk"
LENGTH = 1 << 15
# From the centre and the width in Hz, and the rate.
CHANNELS = [(-510e3, 8e3, 2.4e6), (0, 200e3, 2.4e6), (3.3e6, 25e3, 10e6), (-1e6, 200e3, 10e6)]


def draws(kind, centre, width, rate):
    """Each waveform, its power per bin, and each bin's distance from the centre in widths."""
    band = (centre - width / 2) / rate, (centre + width / 2) / rate
    distance = abs(np.fft.fftfreq(LENGTH, 1 / rate) - centre) / width
    for seed in range(4):
        x = waveform(kind, np.random.default_rng(seed), LENGTH, band)
        yield x, abs(np.fft.fft(x) / LENGTH) ** 2, distance


@pytest.mark.parametrize("kind", KINDS)
@given(
    seed=st.integers(0, 2**32),
    length=st.integers(1, 8) | st.integers(1, 3000),
    low=st.floats(-0.5, 0.5),
    width=st.floats(0, 1),
)
@example(seed=0, length=1, low=0.1, width=0.2)
def test_any_length_and_band_gives_unit_power_and_repeats(kind, seed, length, low, width):
    with np.errstate(invalid="raise", divide="raise"):
        x, again = (
            waveform(kind, np.random.default_rng(seed), length, (low, low + width)) for _ in "ab"
        )
    assert (x.shape, x.dtype) == ((length,), complex)
    assert np.mean(abs(x) ** 2) == pytest.approx(1)
    assert np.array_equal(x, again)
    if kind in ANGLE_MODULATED:
        np.testing.assert_allclose(abs(x), 1)


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("kind", CARRIERS)
def test_a_carrier_is_modulated_and_keeps_to_its_channel(kind, channel):
    for _, power, distance in draws(kind, *channel):
        assert power[distance <= 0.5].sum() > 0.99
        assert power[distance > 1].sum() < 1e-5
        assert power[distance > 0.03].sum() > (0.3 if kind in ANGLE_MODULATED else 0.01)


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("kind", CARRIERS)
def test_copies_of_a_carrier_join_without_a_seam(kind, channel):
    """A step at the seam would spread over the whole spectrum."""
    for _, power, distance in draws(kind, *channel):
        assert power[distance > 5].sum() < 1e-12


@pytest.mark.parametrize("kind", ["am", "keyed"])
def test_amplitude_modulation_keeps_its_carrier_and_its_phase(kind):
    for x, power, _ in draws(kind, 0, 200e3, 2.4e6):
        assert power.argmax() == 0 and power[0] > 0.4
        np.testing.assert_allclose((x / x.mean()).imag, 0, atol=1e-9)
        assert abs(x).min() < 0.7 < 1.2 < abs(x).max()
