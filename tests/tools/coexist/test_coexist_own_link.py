# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording as the wanted signal, a decoder as the meter, and several interferers."""

import csv
import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from coexist_fixtures import EXAMPLES, coexist, write_plan
from gnuradio.lmlvamp._tools.coexist import measure, run
from gnuradio.lmlvamp._tools.coexist.burst import Burst
from gnuradio.lmlvamp._tools.coexist.plan import Point
from gnuradio.lmlvamp._tools.coexist.plan_file import load_plan

SENSOR = EXAMPLES / "coexist_sensor.cu8"
RTL_433 = load_plan(EXAMPLES / "coexist_rtl_433.toml").decoder
OWN = {
    "version": 3,
    "wanted.packets": None,
    "wanted.recording": str(SENSOR),
    "wanted.sample_rate": "250k",
    "wanted.bandwidth_hz": "150k",
    "decoder.command": RTL_433.command,
    "decoder.format": "cu8",
    "decoder.match": RTL_433.match,
    "sweep.interferer_db": 10,
}


def python(code, *arguments):
    return {"decoder.command": [sys.executable, "-c", code, *arguments], "decoder.match": None}


def lost(points):
    return [[point[r]["packet_errors"] for r in measure.RECEIVERS] for point in points]


def test_rtl_433_counts_what_recovery_rescues(cli, tmp_path):
    result = coexist(cli, tmp_path, OWN | {"sweep.interferer_db": [10, 30]})
    assert result.status == 0, result.out + result.err
    assert result.points[0]["packets"] == 20 and lost(result.points) == [[0, 0], [20, 0]]


def test_the_shipped_recording_is_what_its_script_writes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / "coexist_sensor.py"), run_name="__main__")
    assert Path(SENSOR.name).read_bytes() == SENSOR.read_bytes()


def test_check_shows_the_decoder_and_does_not_run_it(cli, tmp_path):
    keys = OWN | python("open('ran', 'w')", "two words")
    result = cli("coexist", write_plan(tmp_path, keys), "--check")
    assert result.status == 0 and json.dumps(keys["decoder.command"]) in result.out
    assert not (tmp_path / "ran").exists()


def test_no_shell_reads_the_arguments(cli, tmp_path):
    word = "$HOME; echo > made *"
    code = "import sys; open('seen', 'w').write(sys.argv[1])"
    coexist(cli, tmp_path, OWN | python(code, word))
    assert (tmp_path / "seen").read_text() == word and not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("import sys; sys.exit('no licence')", "failed with status 1: no licence"),
        ("import time; time.sleep(600)", "did not end within 0.5 s"),
        ("pass", "found nothing in the clean recording"),
        ("import os; print(os.urandom(8).hex())", "change with a faint noise"),
    ],
    ids=["fails", "hangs", "finds nothing", "never agrees"],
)
def test_a_bad_decoder_makes_the_point_invalid(cli, tmp_path, code, reason):
    hangs = {"decoder.timeout_s": 0.5} if "sleep" in code else {}
    result = coexist(cli, tmp_path, OWN | python(code) | hangs)
    (point,) = result.points
    assert result.status == 1 and reason in point["reason"] and "plain" not in point


def test_a_decoder_that_fails_on_one_point_spoils_only_that_one(cli, tmp_path):
    """It runs three times before the sweep, and then twice for each point."""
    script = 'echo >> runs; [ "$(wc -l < runs)" != 4 ] && exec "$@"'
    keys = {"decoder.command": ["sh", "-c", script, "sh", *RTL_433.command]}
    result = coexist(cli, tmp_path, OWN | keys | {"sweep.interferer_db": [9, 10]})
    assert [point["valid"] for point in result.points] == [False, True]


def test_a_decoders_children_end_with_it(cli, tmp_path):
    command = ["sh", "-c", "setsid sleep 600 & echo $! > child"]
    coexist(cli, tmp_path, OWN | {"decoder.command": command})
    assert not Path("/proc", (tmp_path / "child").read_text().strip()).exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"decoder.command": "rtl_433 -r -"}, "decoder.command: must be a list of arguments"),
        ({"decoder.command": ["./absent"]}, "decoder.command: cannot run './absent'"),
        ({"decoder.match": "("}, "decoder.match: is not a regular expression"),
        ({"wanted.packets": 40}, "wanted.packets: applies only to the test link"),
        ({"wanted.bandwidth_hz": None}, "wanted.bandwidth_hz: is missing"),
        ({"wanted.sample_rate": None}, "wanted.sample_rate"),
    ],
)
def test_a_mistake_is_named(cli, tmp_path, changes, message):
    result = cli("coexist", write_plan(tmp_path, OWN | changes), "--check")
    assert result.status == 2 and message in result.err


def test_each_interferer_has_its_own_place_and_power(tmp_path):
    second = b'{waveform="tone", offset_factor=2, shift_hz="10k", relative_db=-6}'
    keys = {"interferer.waveform": None, "interferer.bandwidth_hz": None}
    keys |= {"interferer": b'[{waveform="tone"}, %b]' % second, "sweep.offset_hz": "300k"}
    burst = Burst(load_plan(write_plan(tmp_path, keys)))
    blockers = burst.parts(Point(20, 300e3, 0))[1][10_000:30_000]
    levels = 20 * np.log10(abs(np.fft.fft(blockers, norm="forward")) + 1e-12)
    bins = np.flatnonzero(levels > -90)
    assert np.fft.fftfreq(20_000, 1 / 2e6)[bins] == pytest.approx([160e3, -150e3])
    assert levels[bins] == pytest.approx([-52, -46], abs=0.1)


def test_the_intermodulation_example_blocks_only_the_plain_receiver(cli, tmp_path):
    text = (EXAMPLES / "coexist_intermodulation.toml").read_text()
    text = text.replace("{ from = 16, to = 48, step = 4 }", "[16, 28]").replace('"-310k", ', "")
    path = tmp_path / "plan.toml"
    path.write_text(text.replace("{ from = 8, to = 32, step = 6 }", "32"))
    cli("coexist", path, "--output", tmp_path / "out")
    points = json.loads((tmp_path / "out" / "results.json").read_text())["points"]
    assert lost(points) == [[0, 0], [40, 0]]


def test_a_point_that_recovery_made_worse_is_flagged_everywhere(cli, tmp_path, monkeypatch):
    def spoiled(burst, bench, point):
        record = measure.measure(burst, bench, point)
        if point.interferer_db == 9:
            record["recovered"]["sinr_db"] = record["plain"]["sinr_db"] - 1
        return record

    monkeypatch.setattr(run, "measure", spoiled)
    result = coexist(cli, tmp_path, {"sweep.interferer_db": [9, 10], "limits.max_worse_points": 0})
    assert result.status == 1 and "worse   9 dB at 550kHz and gain 38 dB" in result.out
    assert [each["interferer_db"] for each in result.json["worse_points"]] == [9]
    with (tmp_path / "out" / "results.csv").open(newline="") as file:
        assert [row["recovery_worse"] for row in csv.DictReader(file)] == ["true", "false"]
    for name in "report.html", "junit.xml":
        assert "worse than none at 1 of 2 points" in (tmp_path / "out" / name).read_text()
