# SPDX-License-Identifier: GPL-3.0-or-later
"""The Saturation block as a receiver from a data sheet."""

from dataclasses import asdict

import numpy as np
import pytest
from gnuradio.lmlvamp import Profile, saturation_cc
from gnuradio.lmlvamp._model.front_end import CURVES, FrontEnd
from gnuradio.lmlvamp._simulation.receiver import AMPLIFIERS, Stages, level_for_ip3
from simulation_helpers import EXTREME_SAMPLES, HIGH, LOW, gaussian, through, two_tones

ROWS = np.linspace(0, 5, 500)
MEASURED = Profile(0.9, np.c_[ROWS, np.tanh(ROWS), ROWS], filter=np.array([0.1j, 1, 0.2]))
ALL = Stages(14, 25, -30, -2)
LIVE = [name for name, value in asdict(ALL).items() if value is not None]
X = gaussian(3000)


@pytest.mark.parametrize("name", AMPLIFIERS)
@pytest.mark.parametrize("smoothness, am_pm_deg", [(2, 0), (0.5, 0), (100, 0), (1, 20), (3, -180)])
def test_two_tones_read_back_ip3(name, smoothness, am_pm_deg):
    def block():
        return saturation_cc(name, -50, smoothness=smoothness, am_pm_deg=am_pm_deg, ip3_dbfs=9)

    lines = two_tones(lambda x: through(block(), x), -21)
    assert -21 + (lines[LOW] - lines[2 * LOW - HIGH]) / 2 == pytest.approx(9, abs=0.05)
    twin = FrontEnd(name, smoothness, am_pm_deg)
    level = 10 ** (level_for_ip3(twin, 9) / 20)
    expected = Stages().receive(X.astype(complex), twin, level)
    np.testing.assert_allclose(through(block(), X), expected, rtol=1e-3)


def test_two_tones_read_back_the_mixer():
    block = saturation_cc("none", ip2_dbfs=17, image_rejection_db=32)
    lines = two_tones(lambda x: through(block, x), -20)
    np.testing.assert_allclose(lines[[LOW, HIGH - LOW, -LOW]], [-20, -57, -52], atol=0.01)


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("stages", [Stages(), Stages(14), Stages(rails_dbfs=3), ALL], ids=range(4))
def test_it_matches_its_twin(name, stages):
    got = through(saturation_cc(name, 0, am_pm_deg=10, **asdict(stages)), X)
    np.testing.assert_allclose(got, stages.receive(X, FrontEnd(name, 2, 10), 1), atol=1e-5)


def test_a_profile_s_filter_comes_after_the_mixer():
    got = through(saturation_cc(MEASURED, **asdict(ALL)), X)
    expected = ALL.receive(X, FrontEnd("measured", profile=MEASURED), MEASURED.sat_level)
    np.testing.assert_allclose(got[1:], expected[:-1], atol=1e-4)


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("stages", [Stages(), Stages(-200, 0, 200), Stages(-200, 0, 200, 200)])
def test_any_input_gives_finite_output(name, stages):
    block = saturation_cc(name, 200, 200, 200, **asdict(stages))
    assert np.isfinite(through(block, EXTREME_SAMPLES)).all()


def test_none_turns_a_setting_off_again():
    block = saturation_cc("tanh", -3, ip3_dbfs=9, **asdict(ALL))
    for name in ("ip3_dbfs", *LIVE):
        getattr(block, f"set_{name}")(None)
    np.testing.assert_array_equal(through(block, X), through(saturation_cc("tanh", -3), X))


@pytest.mark.parametrize("name", ["ip3_dbfs", *LIVE])
@pytest.mark.parametrize("value", [np.nan, np.inf, -1000])
def test_bad_settings_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be between"):
        saturation_cc(**{name: value})


@pytest.mark.parametrize("front_end", ["none", "clip", MEASURED], ids=range(3))
def test_only_an_amplifier_has_an_ip3(front_end):
    with pytest.raises(ValueError, match="ip3_dbfs needs an amplifier"):
        saturation_cc(front_end, ip3_dbfs=0)
