# SPDX-License-Identifier: GPL-3.0-or-later
"""Every method agrees with `apply`, for every curve."""

import numpy as np
import pytest
from gnuradio.lmlvamp import Profile
from gnuradio.lmlvamp._model.front_end import CURVES, NETWORKS, FrontEnd
from numpy.testing import assert_allclose, assert_array_equal

ROWS = np.linspace(0, 4, 2001)
MEASURED = Profile(0.5, np.c_[ROWS, ROWS / np.hypot(1, ROWS), 5 * ROWS])
LIMITING = [name for name in CURVES if name != "none"]
FRONT_ENDS = [*(FrontEnd(name, 1.5, 20) for name in LIMITING), FrontEnd("amp", profile=MEASURED)]
DRIVES = np.array([0, 0.013, 0.41, 0.93, 1.21, 2.53])

pytestmark = pytest.mark.parametrize("front_end", FRONT_ENDS, ids=lambda each: each.name)


def test_gain_and_slope(front_end):
    low, here, high = (abs(front_end.apply(DRIVES + step + 0j)) for step in (-1e-3, 0, 1e-3))
    assert_allclose(front_end.gain(DRIVES) * DRIVES, here, atol=1e-6)
    assert_allclose(front_end.slope(DRIVES), [1, *((high - low) / 2e-3)[1:]], atol=1e-3)


def test_the_inverse_restores_all_that_is_not_hidden(front_end):
    drives = DRIVES[DRIVES < 1.5] if front_end.name == "cubic" else DRIVES  # it is flat from there
    u = np.outer(drives, np.exp(1j * np.arange(7))).ravel()
    y = front_end.apply(u)
    error = front_end.invert(y, 0.999) - u
    assert_array_equal(abs(np.stack([error.real, error.imag])) > 1e-4, front_end.hidden(y))
    assert front_end.hidden(y).any() == front_end.has_rails
    assert np.isfinite(front_end.invert(2 * y, 0.999)).all()


def test_its_network_treats_i_and_q_as_it_does(front_end):
    assert front_end.network in NETWORKS
    for each in (front_end, FrontEnd(front_end.network)):
        assert (abs(each.apply(np.array([3 + 3j]))) > 1) == front_end.has_rails
