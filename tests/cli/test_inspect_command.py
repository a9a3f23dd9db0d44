# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
from pathlib import Path

import numpy as np
import pytest
import recording_samples as made
from command_helpers import FAST, clipped_counts, linear, rows, shell, spawn
from gnuradio.lmlvamp._blocks.status_log import StatusLog
from gnuradio.lmlvamp._recordings import excerpt, open_recording
from gnuradio.lmlvamp._simulation.front_ends import tanh

COUNTS = clipped_counts(100_000)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    COUNTS.tofile("in.cs8")


@pytest.fixture
def inspect(cli):
    def run(*arguments):
        result = cli("inspect", *arguments, "--json")
        assert result.status == 0, result.err
        return json.loads(result.out, parse_constant=pytest.fail)

    return run


def on_rails(counts, rails=(-128, 127)):
    return int(np.isin(counts, rails).any(1).sum())


def test_samples_on_the_extreme_codes_are_counted_exactly(cli, inspect):
    found, count = inspect("in.cs8", *FAST, "--frequency", "100M"), on_rails(COUNTS)
    assert (found["format"], found["version"]) == ("lmlvamp-inspection", 1)
    assert (found["samples"], found["rate"], found["frequency"]) == (100_000, 1e6, 100e6)
    assert (found["full_scale_samples"], found["clipped_fraction"]) == (count, count / 100_000)
    assert (found["overloaded"], found["front_end"]) == (True, "clip")
    strongest = found["estimated_interferers"][0]
    assert (strongest["low_hz"], strongest["high_hz"]) == pytest.approx((100e3, 300e3), abs=15e3)
    assert rows(cli("inspect", "in.cs8", *FAST).out)["rails"].startswith(f"{count} of 100000 ")


@pytest.mark.parametrize("name", ["low.cs8", "low.cf32"])
def test_rails_below_full_scale_count_as_clipping(inspect, name):
    counts = clipped_counts(100_000, -100, 97)
    (counts if name == "low.cs8" else (counts / 128).astype("f4")).tofile(name)
    found = inspect(name, *FAST)
    assert not found["full_scale_samples"]
    assert found["clipped_fraction"] == on_rails(counts, (-100, 97)) / 100_000


def test_soft_saturation_is_told_from_a_clean_signal(inspect):
    linear(100_000).tofile("clean.cf32")
    tanh(2.5 * linear(100_000)).tofile("soft.cf32")
    for name, expected in (("clean", (False, "none", 0)), ("soft", (True, "tanh", 0))):
        found = inspect(f"{name}.cf32", *FAST)
        assert (found["overloaded"], found["front_end"], found["clipped_fraction"]) == expected


@pytest.mark.parametrize("samples", [[], [0] * 3000, [np.nan, np.inf, 3e38 + 3e38j] * 1000])
def test_degenerate_input_gives_valid_json(cli, inspect, samples):
    np.array(samples, np.complex64).tofile("odd.cf32")
    found = inspect("odd.cf32")
    assert (found["samples"], found["rate"], found["frequency"]) == (len(samples), None, None)
    assert found["invalid_samples"] == np.count_nonzero(~np.isfinite(samples))
    assert cli("inspect", "odd.cf32").status == 0


@pytest.mark.parametrize("wrong", ["cf32", "cs16", "cu8"])
def test_a_wrong_sample_type_gets_no_diagnosis(cli, inspect, wrong):
    text = cli("inspect", "in.cs8", "--format", wrong, *FAST).out
    assert rows(text)["doubt"].endswith("try --format cs8")
    assert "dBFS" not in text and "lmlvamp recover" not in text
    found, right = inspect("in.cs8", "--format", wrong, *FAST), inspect("in.cs8", *FAST)
    assert (found["likelier_sample_types"], right["likelier_sample_types"]) == (["cs8"], [])
    assert (found["overloaded"], found["sat_level_dbfs"], found["command"]) == (None, None, "")
    assert found.keys() == right.keys()


@pytest.mark.parametrize("gain", [20, 400], ids=["clean", "beyond help"])
def test_recover_is_not_suggested_where_nothing_is_gained(cli, inspect, gain):
    noise = np.random.default_rng(0).normal(0, gain, 200_000)
    np.clip(np.rint(noise), -128, 127).astype(np.int8).tofile("noise.cs8")
    found = inspect("noise.cs8", *FAST)
    assert (found["states"]["recovering"], found["command"]) == (0, "")
    assert cli("inspect", "noise.cs8", *FAST).out.splitlines()[-1].startswith("expect     no ")


def test_recover_is_not_suggested_for_a_negligible_gain(inspect, monkeypatch):
    clipped_counts(100_000).tofile("in.cs8")
    add = StatusLog.add
    slight = {"estimated_gain_db": 0.01, "best_channel_gain_db": 0.01}
    monkeypatch.setattr(StatusLog, "add", lambda log, status: add(log, status | slight))
    found = inspect("in.cs8", *FAST)
    assert found["states"]["recovering"] > 0.5 and not found["command"]
    assert found["expect"].startswith("no gain above 0.1 dB")


def test_an_unclipped_carrier_is_not_overloaded(inspect, monkeypatch):
    carrier = 128 * 10 ** (-1 / 20) * np.exp(0.45j * np.arange(100_000))
    np.rint(carrier.view(float)).astype(np.int8).tofile("carrier.cs8")
    near_a_limit = {"state": "idle", "front_end": "clip", "saturated_fraction": 0.1}
    add = StatusLog.add
    monkeypatch.setattr(StatusLog, "add", lambda log, status: add(log, status | near_a_limit))
    found = inspect("carrier.cs8", *FAST)
    assert (found["overloaded"], found["clipped_fraction"]) == (False, 0)


def test_a_long_file_is_sampled_from_end_to_end(cli, inspect, monkeypatch):
    monkeypatch.setattr(excerpt, "MAX_SAMPLES", 16 * 2048)
    found = inspect("in.cs8", *FAST)
    pieces = [slice(at["start"], at["start"] + at["samples"]) for at in found["examined"]]
    assert (len(pieces), pieces[0], pieces[-1].stop) == (16, slice(0, 2048), 100_000)
    assert found["full_scale_samples"] == sum(on_rails(COUNTS[piece]) for piece in pieces)
    assert "16 evenly spaced pieces of 2048" in cli("inspect", "in.cs8", *FAST).out
    assert inspect("in.cs8", *FAST, "--all")["full_scale_samples"] == on_rails(COUNTS)


@pytest.mark.parametrize("name", ["a.cs16", "kiwi.wav", "tagged.wav", "plain.csv", "a.sigmf.gz"])
def test_seek_and_peek_land_on_their_samples(name):
    Path(name).write_bytes(made.FILES[name])
    with open_recording(name) as recording:
        assert recording.seekable == (name != "a.sigmf.gz")
        for at in (250, 0, 100, 99, 300, 999):
            recording.seek(at)
            np.testing.assert_array_equal(recording.peek(20), made.SIGNAL[at:][:20])
            np.testing.assert_array_equal(recording.read(120), made.SIGNAL[at:][:120])


def test_an_endless_pipe_ends_and_a_short_one_has_a_length():
    endless = json.loads(shell("cat /dev/zero | lmlvamp inspect - --format cs8 --json").stdout)
    assert endless["samples"] is None
    assert endless["examined"] == [{"start": 0, "samples": excerpt.MAX_SAMPLES}]
    result = spawn("inspect", "-", "--format", "cs8", *FAST, "--json", input=COUNTS.tobytes())
    found = json.loads(result.stdout)
    assert (found["samples"], found["full_scale_samples"]) == (100_000, on_rails(COUNTS))
    assert shell(found["command"], input=COUNTS.tobytes()).returncode == 0
    assert Path("recovered.sigmf-data").stat().st_size == 800_000


@pytest.mark.parametrize(
    ("name", "options", "written"),
    [
        ("-it's $5 & été.bin", ["--format", "cs8", *FAST, "--wanted=-300k:-100k"], "sigmf-data"),
        (os.fsdecode(b"caf\xe9.cs8"), [], "cf32"),
    ],
    ids=["quotes", "latin-1"],
)
def test_the_closing_command_runs_as_printed(name, options, written):
    COUNTS.tofile(name)
    command = spawn("inspect", f"./{name}", *options).stdout.splitlines()[-1]
    result = shell(command)
    assert (result.returncode, result.stderr) == (0, b"")
    assert [path.stat().st_size for path in Path().glob(f"*recovered.{written}")] == [800_000]
    assert b"recovered-2." in spawn("inspect", f"./{name}", *options).stdout.splitlines()[-1]


@pytest.mark.parametrize(
    ("pattern", "options", "percent"),
    [
        ("g001*", [], 18.9),
        ("ook*", [], 32.5),
        ("f801*", ["--format", "cu8"], 42.9),
        ("adsb*meta", [], 0),
    ],
)
def test_real_captures_show_their_known_clipping(inspect, captures, pattern, options, percent):
    found = inspect(next(captures.glob(pattern)), *options)
    assert 100 * found["clipped_fraction"] == pytest.approx(percent, abs=0.051)
    assert found["overloaded"] == bool(percent)
