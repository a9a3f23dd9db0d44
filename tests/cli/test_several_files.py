# SPDX-License-Identifier: GPL-3.0-or-later
"""Several recordings in one command, and what an error leaves behind."""

import json
from pathlib import Path

import numpy as np
import pytest
from command_helpers import FAST, clipped_counts, linear
from gnuradio.lmlvamp._analysis.report import Report
from gnuradio.lmlvamp._recordings import open_recording


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    clipped_counts(40_000).tofile("in/a.cs8")
    Path("in/b.wav").write_bytes(b"RIFF\0\0\0\0WAVEjunk")
    linear(20_000).tofile("in/c.cf32")
    Path("in/notes.txt").write_text("not a recording")


def names(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def test_inspect_goes_on_past_a_bad_file(cli):
    result = cli("inspect", "in", *FAST)
    assert result.status == 2 and "[3/3] in/c.cf32" in result.err
    table = [line.split()[:2] for line in result.out.splitlines()[-3:]]
    assert table == [["in/a.cs8", "yes"], ["in/b.wav", "failed:"], ["in/c.cf32", "no"]]
    a, b, c = json.loads(cli("inspect", "in", *FAST, "--json").out)["files"]
    assert a == json.loads(cli("inspect", "in/a.cs8", *FAST, "--json").out)
    assert b.keys() == {"file", "error"} and not c["overloaded"]


def test_recover_writes_each_as_it_would_alone(cli):
    result = cli("recover", "in", "out", *FAST, "--report=pages")
    assert result.status == 2 and "failed:" in result.out.splitlines()[-2]
    assert names("out") == [f"{stem}.sigmf-{part}" for stem in "ac" for part in ("data", "meta")]
    assert names("pages") == ["a.html", "c.html"]
    assert cli("recover", "in/a.cs8", *FAST, "alone.cf32").status == 0
    with open_recording("out/a.sigmf-meta") as recording:
        np.testing.assert_array_equal(recording.read(50_000), np.fromfile("alone.cf32", "c8"))


@pytest.mark.parametrize(
    ("obstacle", "cause"),
    [
        (lambda: Path("out/a.sigmf-data").touch(), "exists; add --force"),
        (lambda: Path("out/a.sigmf-meta").mkdir(), "is a folder"),
        (lambda: Path("out/a.html").symlink_to("gone/a.html"), "cannot be written"),
        (lambda: Path("out/a.html").symlink_to("../in/c.cf32"), "is also an input"),
        (lambda: Path("in/a.cs8").rename(f"in/{'a' * 250}.cs8"), "too long"),
    ],
    ids=["exists", "folder", "dead link", "input", "long name"],
)
def test_an_output_that_cannot_be_written_does_not_stop_the_rest(cli, monkeypatch, obstacle, cause):
    monkeypatch.setattr(Report, "page", lambda *_: b"")  # drawing is the slow part
    Path("in/b.wav").unlink()
    Path("out").mkdir()
    obstacle()
    before, data = names("out"), Path("in/c.cf32").read_bytes()
    result = cli("recover", "in", "out", *FAST, "--report=out")
    assert result.status == 2 and cause in result.out.splitlines()[-2]
    assert names("out") == [*before, "c.html", "c.sigmf-data", "c.sigmf-meta"]
    assert Path("in/c.cf32").read_bytes() == data


def test_files_of_one_stem_keep_apart_and_keep_their_type(cli):
    linear(1000).tofile("in/a.cf32")
    assert cli("recover", "in/a.cs8", "in/a.cf32", "o", *FAST, "--output-format=same").status == 0
    assert names("o") == ["a.cf32", "a.cs8"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("in/a.cs8 in/c.cf32 out.cf32", "is a folder"),
        ("in in --output-format=same --force", "is also an input"),
        ("in/a.cs8 - out", "standard input cannot be one of several"),
        ("in out --truth=in/c.cf32", "one recording"),
        ("in/a.cs8 out.cf32 --report=gone/r.html", "does not exist"),
        ("in/a.cs8 out.cf32 --log=gone/log.jsonl", "gone"),
        ("in/a.cs8 out.cf32 --save-profile=link.json", "cannot be written"),
    ],
)
def test_a_bad_output_is_refused_before_anything_is_written(cli, arguments, cause):
    Path("link.json").symlink_to("gone/p.json")
    before = names(), names("in")
    result = cli("recover", *arguments.split(), *FAST)
    assert result.status == 2 and cause in result.err
    assert (names(), names("in")) == before


def test_a_failure_in_the_report_takes_the_other_outputs_with_it(cli, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Report, "page", full)
    options = "--report=r.html", "--save-profile=p.json", "--log=log.jsonl"
    assert cli("recover", "in/a.cs8", "out.wav", *FAST, *options).status == 2
    assert names() == ["in"]
