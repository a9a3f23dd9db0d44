# SPDX-License-Identifier: GPL-3.0-or-later
"""The data-sheet figures of curves whose figures are known."""

import numpy as np
import pytest
from gnuradio.lmlvamp import BasebandTerms, Profile
from gnuradio.lmlvamp._analysis.characteristic import Characteristic
from gnuradio.lmlvamp._model.front_end import FrontEnd

DRIVE = np.linspace(0, 1.45, 3000)


def cubic(peak_dbfs, **stages):
    """Its limit is at -6 dBFS, and its IP3 8.29 dB above that."""
    curve = np.c_[DRIVE, DRIVE * FrontEnd("cubic").gain(DRIVE), 0 * DRIVE]
    return Characteristic(Profile(10**-0.3, curve, measurement={"peak_dbfs": peak_dbfs}, **stages))


def test_a_third_order_amplifier_has_the_textbook_figures():
    found = cubic(-6)
    assert found.ip3_dbfs == pytest.approx(2.29, abs=0.02)
    assert found.ip3_dbfs - found.p1db_dbfs == pytest.approx(9.64, abs=0.03)


def test_nothing_is_claimed_past_the_drive_that_was_seen():
    found = cubic(-12)
    assert found.drive_dbfs[-1] + found.gain_db[-1] == pytest.approx(-12, abs=0.05)
    assert found.p1db_dbfs is None and "not reached" in dict(found.rows())["P1dB"]
    assert found.ip3_dbfs == pytest.approx(2.29, abs=0.02)
    assert cubic(-30).ip3_dbfs is None


def test_the_other_stages_get_rows():
    stages = {"mixer": np.array([0.1j, 0.05, 0]), "rails": np.array([-0.5, 0.5, -0.5, 0.5])}
    rows = dict(cubic(-6, oversampling=4, **stages).rows())
    assert [rows[key].split()[0] for key in ("IP2", "image", "rails")] == ["20.0", "26", "-6.02"]
    assert "4 times" in rows["filter"]


def test_a_receiver_that_does_not_saturate_gets_rows():
    terms = BasebandTerms(cubic=(4 / 30, 4 / 30), skew=0.015)
    stages = {"mixer": np.array([0, 0.01, 0]), "baseband": terms}
    rows = Characteristic(Profile(1, None, measurement={"peak_dbfs": 0}, **stages)).rows()
    assert [(label, text.removesuffix(" (estimated)")) for label, text in rows] == [
        ("image", "40 dB down"),
        ("I/Q skew", "0.030 samples"),
        ("baseband", "IP3 10.0 dBFS"),
    ]
