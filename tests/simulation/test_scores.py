# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._simulation.scores import in_band, nmse, rate_bits, sinr_db
from gnuradio.lmlvamp._simulation.waveforms import waveform, white
from hypothesis import given
from hypothesis import strategies as st

BAND = (0.0, 0.25)


@given(st.floats(-20, 120), st.floats(-100, 100), st.floats(-np.pi, np.pi))
def test_sinr_is_the_power_ratio_whatever_the_gain(snr, gain_db, phase):
    rng = np.random.default_rng(0)
    x, noise = white(rng, 2, 8192)
    noise -= x * np.vdot(x, noise) / np.vdot(x, x)
    estimate = (x + noise * 10 ** (-snr / 20)) * 10 ** (gain_db / 20) * np.exp(1j * phase)
    assert sinr_db(x, estimate) == pytest.approx(snr, abs=0.6)


def test_a_strong_neighbour_does_not_leak_in_from_the_ends():
    rng = np.random.default_rng(1)
    x = waveform("gaussian", rng, 1 << 15, BAND)
    tone = 1e5 * np.exp(2j * np.pi * 0.270123 * np.arange(len(x)))
    assert sinr_db(x, x + tone + 0.02 * white(rng, len(x)), BAND) == pytest.approx(40, abs=0.3)


def test_a_late_or_silent_estimate_scores_badly():
    x = white(np.random.default_rng(2), 4096)
    assert sinr_db(x, np.roll(x, 1)) < -20
    assert sinr_db(x, 0 * x) == sinr_db(0 * x, x) == -300
    assert sinr_db(x, x) > 250


def test_bands_hold_their_lower_edge_and_wrap():
    assert np.flatnonzero(in_band(10, (0.1, 0.3))).tolist() == [1, 2]
    assert np.flatnonzero(in_band(8, (-0.25, 0.25))).tolist() == [0, 1, 6, 7]
    assert np.flatnonzero(in_band(8, (0.375, 0.75))).tolist() == [3, 4, 5]
    assert in_band(7, (-0.5, 0.5)).all()


def test_the_rate_is_per_bin_and_nmse_fits_no_gain():
    x, noise = white(np.random.default_rng(3), 2, 2000, 16)
    estimate = np.fft.ifft(np.fft.fft(x) + np.fft.fft(noise) * np.resize([1, 1 / 15**0.5], 16))
    assert rate_bits(x, estimate, BAND) == pytest.approx((1 + 4) / 2, abs=0.05)
    assert nmse(x, 0.5 * x, BAND) == pytest.approx(0.25)


@pytest.mark.parametrize("lengths", [(8, 9), (0, 0)])
def test_arrays_that_do_not_pair_are_refused(lengths):
    with pytest.raises(InputError, match="shape"):
        sinr_db(*map(np.ones, lengths))
