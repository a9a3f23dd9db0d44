# SPDX-License-Identifier: GPL-3.0-or-later
"""Two columns of numbers are often not I and Q."""

import numpy as np
import pytest
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._recordings import open_recording
from numpy.testing import assert_array_equal
from recording_samples import COUNTS, SIGNAL, csv, read_all, saved

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
POLAR = "".join(f"{abs(z):.4f},{np.angle(z):.4f}\n" for z in SIGNAL).encode()


@pytest.mark.parametrize(
    ("data", "rate"),
    [
        (csv("Time (s),Voltage (V)\n", "{2}e-6,{0}\n"), 1e6),
        (csv("Zeit;Kanal A\n(µs);(V)\n\n", "{2},5;{0}\n", ",", "cp1252"), 1e6),
        (csv("volts\ttime_ms\n", "{0}\t{2}\n"), 1e3),
        (csv("time,volts\n", "{2},{0}\n"), None),
        (csv("Time (s),V\n-50,0\n", "{2},{0}\n").replace(b"-50,0\n0,", b"-50,"), None),
        (csv("", "{2}e-6 {0}\n"), None),
        (csv(",0\n", "{2},{0}\n"), None),
        (csv(",real\n", "7,{0}\n"), None),
    ],
    ids=["scope", "units below", "time last", "no unit", "gap", "bare", "pandas", "odd index"],
)
def test_an_axis_and_one_column_are_real_samples(tmp_path, data, rate):
    with pytest.warns(UserWarning, match="taking") as said:
        recording, samples = read_all(saved(tmp_path, "a.csv", data))
    assert_array_equal(samples, SIGNAL.real)
    assert (recording.sample_type, recording.rate, len(said)) == ("rf32", rate, 1 + bool(rate))


def test_time_beside_i_and_q_gives_the_rate(tmp_path):
    path = saved(tmp_path, "a.csv", csv("t [ns],I,Q\n", "{2}00,{0},{1}\n"))
    with pytest.warns(UserWarning, match="--rate 10M from the column of time"):
        assert read_all(path)[0].rate == 10e6
    recording, samples = read_all(path, rate=5)
    assert (recording.rate, list(samples)) == (5, list(SIGNAL))


@pytest.mark.parametrize(
    "data",
    [
        csv("", "{}\n"),
        csv("Spannung\n", "{}\n", ","),
        csv("", "{}\r\n", ",").replace(b"0,0\r", b"0\r"),
        csv("", '"{}"\n', ","),
        csv("", "{};\n", ","),
    ],
    ids=["points", "commas", "as Excel writes zero", "quoted", "semicolon"],
)
def test_one_column_is_read_only_if_it_is_called_real(tmp_path, data):
    path = saved(tmp_path, "a.csv", data)
    with pytest.raises(InputError, match="one column.*--format rf32"):
        open_recording(path)
    assert_array_equal(read_all(path, format="rf32")[1], SIGNAL.real)


def test_unsigned_counts_are_not_decimal_commas(tmp_path):
    data = "".join(f"{i:03},{q:03}\n" for i, q in COUNTS + 128).encode()
    assert_array_equal(read_all(saved(tmp_path, "a.csv", data), format="cu8")[1], SIGNAL)
    assert len(read_all(saved(tmp_path, "a.csv", b"I,Q\n" + data))[1]) == len(SIGNAL)


def test_an_index_and_unsigned_counts_are_not_decimal_commas(tmp_path):
    data = "".join(f"{at},{i}\n" for at, i in enumerate(COUNTS[:, 0] + 128)).encode()
    assert_array_equal(read_all(saved(tmp_path, "a.csv", data), format="ru8")[1], SIGNAL.real)


@pytest.mark.parametrize(
    ("data", "format", "cause"),
    [
        (b"magnitude,phase\n" + POLAR, None, "magnitude and phase; convert"),
        (b"# Level (dB), Angle (deg)\n" + POLAR, None, "magnitude and phase; convert"),
        (csv(",abs,arg\n", "{2},{0},{1}\n"), None, "magnitude and phase; convert"),
        (csv("Frequency (Hz),Power\n", "{2},{0}\n"), None, "a spectrum"),
        (csv("freq,re,im\n", "{2},{0},{1}\n"), None, "a spectrum"),
        (csv("Time,Volts\n", "{2},{0}\n"), "cf32", "one real-valued column"),
        (csv("", "{}\n", ","), None, "with decimal commas"),
        (b"1,25\n2,05\n", None, "with decimal commas"),
        (b",0.5\n0.1,0.2\n0.3,0.4\n", None, "',0.5' is not two numbers"),
        ("\uff10.5,0.5\n0.1,0.2\n0.3,0.4\n".encode(), None, "is not two numbers"),
    ],
    ids=range(10),
)
def test_what_is_not_samples_is_named(tmp_path, data, format, cause):
    with pytest.raises(InputError, match=cause):
        open_recording(saved(tmp_path, "a.csv", data), format=format)


@pytest.mark.parametrize(
    ("data", "doubt"),
    [
        (csv("CH1,CH2\n"), "'CH1' and 'CH2' for I and Q"),
        (csv("", "{2},{0},{1}\n"), "column 2 and column 3 for I and Q"),
        (POLAR, "never negative"),
        (b"1,5\n2,5\n" * 150, "decimal commas"),
    ],
    ids=range(4),
)
def test_a_guess_is_said(tmp_path, data, doubt):
    with pytest.warns(UserWarning, match=doubt):
        recording, samples = read_all(saved(tmp_path, "a.csv", data))
    assert (recording.sample_type, len(samples)) == ("cf32", len(SIGNAL))
