# SPDX-License-Identifier: GPL-3.0-or-later
"""A two-tone test reads back the data sheet of a simulated receiver."""

import numpy as np
import pytest
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._simulation.receiver import AMPLIFIERS, Stages, level_for_ip3
from simulation_helpers import HIGH, LOW, gaussian, two_tones

NONE = FrontEnd("none")


def measured_ip3(amplifier, ip3_dbfs, tone_dbfs):
    level = 10 ** (level_for_ip3(amplifier, ip3_dbfs) / 20)
    lines = two_tones(lambda x: Stages().receive(x, amplifier, level), tone_dbfs)
    return tone_dbfs + (lines[LOW] - lines[2 * LOW - HIGH]) / 2


@pytest.mark.parametrize("name", AMPLIFIERS)
@pytest.mark.parametrize("smoothness, am_pm_deg", [(2, 0), (0.5, 0), (1, 20), (3, -180)])
def test_ip3_is_read_from_tones_30_db_under_it(name, smoothness, am_pm_deg):
    amplifier = FrontEnd(name, smoothness, am_pm_deg)
    assert measured_ip3(amplifier, 9, -21) == pytest.approx(9, abs=0.03)


@pytest.mark.parametrize("name", ["cubic", "tanh"])
@pytest.mark.parametrize("tone_dbfs", [-70, -45, -30])
def test_a_third_order_curve_has_one_ip3(name, tone_dbfs):
    assert measured_ip3(FrontEnd(name), -5, tone_dbfs) == pytest.approx(-5, abs=0.1)


def test_the_cubic_has_no_fifth_order_and_is_flat_past_its_peak():
    cubic = FrontEnd("cubic")
    assert level_for_ip3(cubic, 0) == pytest.approx(20 * np.log10(2 / 27**0.5), abs=1e-6)
    assert two_tones(cubic.apply, -3)[3 * LOW - 2 * HIGH] < -200
    np.testing.assert_allclose(cubic.apply(np.array([1.5, 2j, -1e9])), [1, 1j, -1])


@pytest.mark.parametrize("tone_dbfs", [-40, -10])
def test_the_mixer_meets_its_figures(tone_dbfs):
    lines = two_tones(lambda x: Stages(17, 32).receive(x, NONE, 0.1), tone_dbfs)
    assert lines[LOW] == pytest.approx(tone_dbfs)
    assert 2 * tone_dbfs - lines[[HIGH - LOW, LOW - HIGH]] == pytest.approx(17)
    assert lines[LOW] - lines[-LOW] == pytest.approx(32)
    offset = Stages(dc_offset_dbfs=-33)
    assert two_tones(lambda x: offset.receive(x, NONE, 1), tone_dbfs)[0] == pytest.approx(-33)


def test_the_order_is_amplifier_mixer_rails():
    x, tanh, mixer = gaussian(999), FrontEnd("tanh"), Stages(10, 20, -20)
    mixed = mixer.receive(2 * tanh.apply(x / 2), NONE, 1)
    expected = FrontEnd("clip").apply(mixed)
    assert (expected != mixed).any()
    np.testing.assert_allclose(Stages(10, 20, -20, 0).receive(x, tanh, 2), expected)


def test_clip_is_rails_without_an_amplifier():
    x = gaussian(999)
    np.testing.assert_array_equal(Stages().receive(x, FrontEnd("none", am_pm_deg=20), 1), x)
    expected = Stages(10, 20, -20, 0).receive(x, NONE, 1)
    np.testing.assert_allclose(Stages(10, 20, -20).receive(x, FrontEnd("clip"), 1), expected)


@pytest.mark.parametrize("name", ["none", "clip"])
def test_only_an_amplifier_has_an_ip3(name):
    with pytest.raises(InputError, match=f"needs an amplifier .* not {name}"):
        level_for_ip3(FrontEnd(name), 0)
