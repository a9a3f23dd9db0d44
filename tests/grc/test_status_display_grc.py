# SPDX-License-Identifier: GPL-3.0-or-later
"""The status display. The examples run it through its GRC definition."""

import os
import subprocess
import sys

import pmt
import pytest
from gnuradio import lmlvamp
from PyQt5 import QtGui, QtWidgets


@pytest.fixture(scope="module")
def application():
    return QtWidgets.QApplication.instance() or QtWidgets.QApplication(["", "-platform", "minimal"])


@pytest.fixture
def show(application):
    """Returns the rows that a message puts on the screen."""

    def show(message):
        display = lmlvamp.status_display()
        display._on_status(pmt.to_pmt(message))
        application.processEvents()
        plain = QtGui.QTextDocumentFragment.fromHtml(display.widget().text()).toPlainText()
        cells = [cell.strip() for cell in plain.strip().splitlines()]
        return dict(zip(cells[::2], cells[1::2], strict=True))

    return show


def status(**changes):
    return lmlvamp.recover_cc(1e6).status() | changes


def test_the_rows_stay_when_there_is_nothing_to_say(show):
    rows = show(status())
    assert list(rows.items())[:2] == [
        ("SINR gain", "0 dB: passing through"),
        ("State", "idle: no saturation is seen"),
    ]
    assert list(rows)[2:] == ["Advice", "Front end", "Saturated", "Noise", "Interferer"]
    assert rows["Advice"] == rows["Front end"] == "-"


def test_estimates_are_put_into_words(show):
    bands = [(1e3 * k, 1e3 * (k + 1), -10.0 + k) for k in range(1, 6)]
    clipped = {"front_end": "clip", "sat_level_dbfs": -3.0, "saturated_fraction": 0.125}
    rows = show(status(estimated_interferers=bands, reference="exact", **clipped))
    assert rows["Front end"] == "clipped I and Q at -3.00 dBFS (estimated)"
    assert rows["Saturated"] == "12.50% of samples"
    assert rows["Interferer"].startswith("5k:6k Hz at -5 dBFS")
    assert rows["Interferer"].endswith("3 more")
    assert "Reference" in rows


def test_the_gain_is_shown_while_recovering(show):
    rows = show(status(state="recovering", estimated_gain_db=12.3))
    assert rows["SINR gain"] == "about 12 dB (estimated)"


def test_a_slow_block_says_so_before_any_other_advice(show):
    slow = status(advice="lower the gain", load=1.5, load_advice="use 2 threads")
    assert show(slow)["Advice"] == "too slow: a second of samples takes 1.50 s; use 2 threads"
    assert show(slow | {"load": 0.5, "load_advice": ""})["Advice"] == "lower the gain"


def test_text_stays_text(show):
    assert show(status(advice="<b>a</b> & b"))["Advice"] == "<b>a</b> & b"


@pytest.mark.parametrize("message", [None, 3, "word", ("gain", 3), {"state": "idle"}])
def test_another_kind_of_message_is_named(show, message):
    assert "not the status port" in show(message)["State"]


def test_qt_is_loaded_only_for_the_display():
    script = (
        "import sys; from gnuradio import lmlvamp;"
        "print('PyQt5' in sys.modules); lmlvamp.status_display()"
    )
    env = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=env)
    assert result.stdout == "False\n"
    assert "needs a QApplication" in result.stderr
