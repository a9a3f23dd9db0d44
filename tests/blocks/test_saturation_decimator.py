# SPDX-License-Identifier: GPL-3.0-or-later
"""The Saturation block with a decimator after its limiter."""

import numpy as np
import pytest
from gnuradio.lmlvamp import InputError, saturation_cc
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._simulation.receiver import Stages
from scipy.signal import resample
from simulation_helpers import EXTREME_SAMPLES, band_limited, envelope, gaussian, through

DELAY = 48
X = band_limited(gaussian(4096, 3), -0.4, 0.4)
KINDS = [("tanh", 2, "iq"), ("clip", 4, "iq"), ("clip", 3, "real"), ("clip", 2, "real")]
KINDS += [("clip", 2, "real-q")]


def ideal(name, factor, converter):
    """X made periodic at the converter's own rate, limited there, and cut back with an FFT."""
    fast = resample(X, factor * len(X))
    if name == "tanh":
        fast = envelope(fast, "tanh")
    elif converter == "iq":
        fast = fast.real.clip(-1, 1) + 1j * fast.imag.clip(-1, 1)
    else:
        carrier = 1j ** ((np.arange(len(fast)) + (converter == "real-q")) % 4)
        fast = 2 * (fast * carrier).real.clip(-1, 1) / carrier
    return resample(fast, len(X))


@pytest.mark.parametrize(("name", "factor", "converter"), KINDS)
def test_it_is_a_faster_converter_and_an_ideal_filter(name, factor, converter):
    block = saturation_cc(name, oversampling=factor, converter=converter)
    assert block.delay() == DELAY
    got = through(block, np.tile(X, 3))[len(X) + DELAY :][: len(X)]
    error = band_limited(got - ideal(name, factor, converter), -0.44, 0.44)
    assert abs(error).max() < 1e-3


@pytest.mark.parametrize(("name", "factor", "converter"), KINDS)
def test_it_matches_its_twin_however_the_stream_is_cut(name, factor, converter):
    settings = {"ip2_dbfs": 20, "oversampling": factor, "converter": converter}
    got = through(saturation_cc(name, **settings), X)
    expected = Stages(**settings).receive(X, FrontEnd(name), 1)
    np.testing.assert_allclose(got[DELAY:], expected[:-DELAY], atol=1e-5)
    np.testing.assert_array_equal(through(saturation_cc(name, **settings), X, cut=7), got)


@pytest.mark.parametrize("name", ["none", "tanh", "clip"])
def test_any_input_gives_finite_output(name):
    block = saturation_cc(name, 200, 200, 200, ip2_dbfs=-200, oversampling=64, converter="real")
    assert np.isfinite(through(block, np.tile(EXTREME_SAMPLES, 3))).all()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"oversampling": 0}, "from 1 to 64"),
        ({"oversampling": 2.5}, "whole number"),
        ({"oversampling": 2, "converter": ""}, "one of iq, real"),
        ({"converter": "real"}, "oversampling of 2"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        saturation_cc(**settings)
