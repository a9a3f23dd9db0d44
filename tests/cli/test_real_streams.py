# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands make of real-valued samples."""

import json
import wave
from pathlib import Path

import numpy as np
import pytest
import sigmf
from command_helpers import FAST, clipped_counts, linear, rows, spawn
from gnuradio import lmlvamp
from gnuradio.lmlvamp._recordings.sample_types import parse_type
from recording_samples import read_all

QUIET = 0.2 * linear(20_001).real
SAME = "--output-format", "same"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.rint(128 * QUIET + 128).astype(np.uint8).tofile("in.ru8")


@pytest.mark.parametrize("name", ["ru8", "rs16_be", "rs24", "ru32", "rf32", "rf64"])
def test_an_idle_run_changes_no_byte(cli, name):
    data = parse_type(name).encode(QUIET.astype(np.complex64), 0.9)[0].tobytes()
    Path("in.bin").write_bytes(data)
    result = cli("recover", "in.bin", "out.bin", "--format", name, *FAST, *SAME)
    assert (result.status, result.err, rows(result.out)["as"]) == (0, "", name)
    assert Path("out.bin").read_bytes() == data


def test_an_idle_pipe_changes_no_byte():
    data = Path("in.ru8").read_bytes()
    assert spawn("recover", "-", "-", "--format=ru8", *FAST, *SAME, input=data).stdout == data


@pytest.mark.parametrize(
    ("arguments", "written"),
    [
        ("o.sigmf-meta", "rf32"),
        ("o.wav", "rf32"),
        ("o.sigmf --output-format ri16_le", "rs16"),
        ("o.rs8", "rs8"),
        ("o.wav --output-format cs16", "cs16"),
        ("o.cfile", "cf32"),
    ],
)
def test_the_output_is_real_unless_a_complex_type_is_asked_for(cli, arguments, written):
    assert cli("recover", "in.ru8", *arguments.split(), *FAST).status == 0
    recording, samples = read_all(arguments.split()[0])
    assert recording.sample_type == written
    np.testing.assert_array_equal(samples, read_all("in.ru8")[1])


def test_other_programs_read_the_output(cli):
    for name in ("o.wav", "o.sigmf-meta"):
        assert cli("recover", "in.ru8", name, *FAST, *SAME).status == 0
    with wave.open("o.wav") as mono:
        assert (mono.getnchannels(), mono.readframes(10**6)) == (1, Path("in.ru8").read_bytes())
    whole = Path("o.wav").read_bytes()
    assert len(whole) % 2 == 0 and int.from_bytes(whole[4:8], "little") == len(whole) - 8
    (theirs := sigmf.fromfile("o.sigmf-meta")).validate()
    assert (theirs.get_global_field("core:datatype"), len(theirs)) == ("ru8", len(QUIET))


def test_a_wanted_band_is_complex(cli):
    result = cli("recover", "in.ru8", "o.wav", *FAST, "--wanted=100k:300k")
    assert rows(result.out)["as"] == "cf32"
    samples = read_all("o.wav")[1]
    assert samples.imag.std() == pytest.approx(samples.real.std(), rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("in.ru8 o.rs16 --wanted=100k:300k", "--wanted keeps one side"),
        ("in.ru8 o.wav --wanted=100k:300k --output-format=same", "--wanted keeps one side"),
        ("in.ru8 o.rf32 --format=rs8 --output-format=cf32", "contradicts"),
        ("in.ru8 o.wav --output-format=rs8", "use --output-format ru8"),
        ("in.cu8 o.wav --output-format=rs16", "the input is I/Q"),
    ],
)
def test_what_cannot_be_written_is_refused(cli, arguments, cause):
    Path("in.cu8").write_bytes(bytes(100))
    result = cli("recover", *arguments.split(), *FAST)
    assert (result.status, cause in result.err, list(Path().glob("o.*"))) == (2, True, [])


def test_inspect_counts_only_i_on_the_rails(cli):
    (counts := clipped_counts(80_000)[:, 0]).tofile("loud.rs8")
    stated = "--front-end=clip", "--sat-level=-0.07"
    found = json.loads(cli("inspect", "loud.rs8", *FAST, *stated, "--json").out)
    assert (found["sample_type"], found["likelier_sample_types"]) == ("rs8", [])
    assert found["clipped_fraction"] == pytest.approx(np.isin(counts, [-128, 127]).mean())


def test_calibrate_refuses_a_real_response(cli):
    assert "a response must be I/Q" in cli("calibrate", "in.ru8", "in.ru8", "p.json").err


def test_an_array_of_floats_is_taken_as_i():
    output = lmlvamp.recover(QUIET.astype(float), 1e6, model="fast")
    assert output.dtype == np.complex64
    np.testing.assert_array_equal(output, QUIET + 0j)
