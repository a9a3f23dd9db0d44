# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._base.units import frequency, number, short
from hypothesis import given
from hypothesis import strategies as st


@pytest.mark.parametrize(("text", "value"), [("250k", 25e4), ("-1.5M", -15e5), (" 2G ", 2e9)])
def test_suffixes(text, value):
    assert number(text) == value


@pytest.mark.parametrize(
    "text", ["", "k", "nan", "inf", "1e999", "3m", "1,5M", "1e999999M", "snanM", "5Hz"]
)
def test_other_text_is_refused(text):
    with pytest.raises(InputError, match="not a number"):
        number(text)


@pytest.mark.parametrize("text", ["2.4M", "2400000Hz", "2400 kHz", "2.4MHz", "2.4mhz", ".0024GHZ"])
def test_frequencies(text):
    assert frequency(text) == 2.4e6


@pytest.mark.parametrize("text", ["Hz", "MHz", "3mHz", "3THz", "infHz", "3HzHz"])
def test_other_frequencies_are_refused(text):
    with pytest.raises(InputError, match="not a number"):
        frequency(text)


@given(st.floats(-1e11, 1e11))
def test_short_reads_back(value):
    assert number(short(value)) == pytest.approx(value, rel=1e-8)
