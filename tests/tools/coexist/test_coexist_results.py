# SPDX-License-Identifier: GPL-3.0-or-later
"""The headline, the limits, the files, and resuming."""

import csv
import fcntl
import math
import shutil
from xml.etree import ElementTree

import pytest
from coexist_fixtures import HERE, assert_recovery_helps, coexist, write_plan
from gnuradio.lmlvamp._model import loading
from gnuradio.lmlvamp._tools.coexist import journal, run, wording
from gnuradio.lmlvamp._tools.coexist.outputs import _cell
from gnuradio.lmlvamp._tools.coexist.plan_file import load_plan
from gnuradio.lmlvamp._tools.coexist.tolerance import Summary, crossing

INF = math.inf


@pytest.fixture
def counted(monkeypatch):
    """The points measured so far. Measuring one at `stop_db` acts as Ctrl-C."""
    real = run.measure

    def measure(burst, bench, point):
        if point.interferer_db == measure.stop_db:
            raise KeyboardInterrupt
        measure.powers.append(point.interferer_db)
        return real(burst, bench, point)

    measure.powers, measure.stop_db = [], None
    monkeypatch.setattr(run, "measure", measure)
    monkeypatch.setitem(run.OUTPUTS, "report.html", lambda _: b"")  # drawing is the slow part
    return measure


@pytest.mark.parametrize(
    ("rates", "bounds", "words"),
    [
        ([0, 0, 0.5, 1], (12, 12), "12.0 dB"),
        ([0, 0.1, 1, 1], (10, 10), "10.0 dB"),
        ([0, 1, 0, 0], (1, 1), "1.0 dB"),
        ([0, 0, 0, 0], (30, INF), "at least 30.0 dB"),
        ([1, 1, 1, 1], (-INF, 0), "at most 0.0 dB"),
        ([0, None, 0, 1], (0, 30), "0.0 to 30.0 dB"),
        ([None, 0, 0, 0], (-INF, INF), "unknown"),
    ],
)
def test_tolerance_claims_only_what_was_measured(rates, bounds, words):
    found = crossing(zip([0, 10, 20, 30], rates, strict=True), 0.1)
    assert found == pytest.approx(bounds) and str(found) == words


def test_headline_takes_each_receivers_own_best_gain_and_the_worst_offset(tmp_path):
    sweep = {"sweep.interferer_db": list(range(50)), "sweep.offset_hz": [5e5, 6e5]}
    limits = {"limits.packet_error_rate": 0, "limits.min_tolerance_db": 41}
    plan = load_plan(write_plan(tmp_path, sweep | limits | {"sweep.rx_gain_db": [0, 10, 20, 30]}))
    edges = {0: (20, 20), 10: (33, 35), 20: (25, 40), 30: (10, 28)}

    def record(power, offset, gain):
        plain, recovered = edges[gain]
        return {
            **{"valid": True, "simulated": False, "bench": "", "packets": 40},
            **{"rx_gain_db": gain, "actual_rx_gain_db": gain},
            "plain": {
                "sinr_db": 0,
                "packet_error_rate": float(power > plain + 2 * (offset == 6e5)),
            },
            "recovered": {"sinr_db": 0, "packet_error_rate": float(power > recovered)},
        }

    summary = Summary(plan, {point: record(*point) for point in plan.sweep.points()})
    assert wording.headline(summary) == (
        "Blocker tolerance gained at 0% packet errors (worst offset): 16.0 dB at a receiver gain "
        "of 30 dB, and 5.0 dB with each receiver at its best gain."
    )
    assert wording.rows(summary)[1][1] == "best: 10 and 20 dB"
    # At a gain of 0 dB and the second offset, the plain receiver outlasts the other by 2 dB.
    assert wording.notes(summary) == ["recovery was worse than none at 2 of 400 points"]
    assert [check.name for check in summary.checks if not check.passed] == ["min_tolerance_db"]


def test_the_four_files_agree_and_keep_text_as_text(cli, tmp_path):
    name = '=HYPERLINK("x") <b>&amp;]]> $\\x$ é\uffff'
    limits = {"limits.min_gained_db": 5, "limits.min_gained_at_best_gain_db": 60}
    result = coexist(cli, tmp_path, limits | {"name": name})
    assert result.status == 1
    assert_recovery_helps(result.points)
    assert (result.json["format"], result.json["version"]) == ("lmlvamp-coexist", 2)
    assert result.json["plan"]["name"] == name
    assert result.out.splitlines()[-1] == (headline := result.json["headline"]["text"])

    with (tmp_path / "out" / "results.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {(row["version"], row["plan"]) for row in rows} == {("2", f"'{name}")}
    sinrs = [point["plain"]["sinr_db"] for point in result.points]
    assert [float(row["plain_sinr_db"]) for row in rows] == sinrs and min(sinrs) < 0

    suite = ElementTree.parse(tmp_path / "out" / "junit.xml").find("testsuite")
    assert (suite.get("name")[:-1], suite.get("failures")) == (name[:-1], "1")
    assert suite.find("testcase[failure]").get("name") == "min_gained_at_best_gain_db"

    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert headline in page and "&lt;b&gt;&amp;amp;" in page and "<b>" not in page


@pytest.mark.parametrize(
    ("text", "cell"), [("-1+1", "'-1+1"), (" @a", "' @a"), ("a;=b", "a;'=b"), ("a=b", "a=b")]
)
def test_no_cell_becomes_a_formula(text, cell):
    assert _cell(text) == cell


def test_a_known_interferer_helps(cli, tmp_path, counted):
    keys = {"sweep.interferer_db": 42, "simulated.delay_samples": 9.4, "recovery.model": "best"}
    unknown, known = (
        coexist(cli, tmp_path, keys | {"recovery.known_interferer": flag}, "--force").points[0]
        for flag in (False, True)
    )
    assert known["plain"] == unknown["plain"]
    assert known["recovered"]["sinr_db"] > unknown["recovered"]["sinr_db"] + 1


def test_a_resumed_run_equals_an_unbroken_one(cli, tmp_path, counted):
    counted.stop_db = 52
    stopped = coexist(cli, tmp_path)
    assert stopped.status == 130 and len(stopped.points) == 2 and not stopped.json["passed"]
    with (tmp_path / "out" / "points.jsonl").open("ab") as file:
        file.write(b'{"interferer_db": 5')
    counted.stop_db = None
    resumed = coexist(cli, tmp_path)
    assert resumed.status == 0 and counted.powers == [10, 28, 52]
    assert coexist(cli, tmp_path).json == resumed.json
    assert coexist(cli, tmp_path, {}, "--force").json == resumed.json
    assert counted.powers == [10, 28, 52] * 2


def test_new_limits_and_a_longer_sweep_reuse_the_points(cli, tmp_path, counted):
    coexist(cli, tmp_path, {"sweep.interferer_db": 10})
    result = coexist(cli, tmp_path, {"sweep.interferer_db": [10, 11], "limits.min_gained_db": 0})
    assert counted.powers == [10, 11]
    assert result.status == 1 and "FAILED  min_gained_db: unknown" in result.out


@pytest.mark.parametrize("update", ["version", "models"])
def test_an_update_keeps_the_points_and_marks_them(cli, tmp_path, counted, monkeypatch, update):
    assert coexist(cli, tmp_path, {"sweep.interferer_db": 10}).json["older_points"] == []
    if update == "version":
        monkeypatch.setattr(journal, "__version__", "9.0.0")
    else:
        monkeypatch.setitem(loading.FAMILIES, "fast", loading.FAMILIES["best"])
    two = {"sweep.interferer_db": [10, 11]}
    mixed = coexist(cli, tmp_path, two)
    assert "1 of 2 points were measured with an older recovery (10 dB at 550kHz" in mixed.out
    assert [point["interferer_db"] for point in mixed.json["older_points"]] == [10]
    assert "older" not in coexist(cli, tmp_path, two, "--remeasure").out.replace(str(tmp_path), "")
    assert counted.powers == [10, 11, 10]


def test_a_model_file_may_move_but_not_change(cli, tmp_path, counted):
    def run_with(name, stored):
        shutil.copy(HERE.parents[1] / "stored" / f"model-{stored}.onnx", tmp_path / name)
        return coexist(cli, tmp_path, {"sweep.interferer_db": 10, "recovery.model": name})

    run_with("a.onnx", "v2-tracking")
    assert run_with("b.onnx", "v2-tracking").status == 0 and counted.powers == [10]
    assert "another value of recovery.model" in run_with("b.onnx", "v1-phase-aware").err


def test_saved_points_are_neither_mixed_nor_lost(cli, tmp_path, counted):
    one, journal = {"sweep.interferer_db": 10}, tmp_path / "out" / "points.jsonl"
    coexist(cli, tmp_path, one)
    saved = journal.read_bytes()
    assert "wanted.packets" in coexist(cli, tmp_path, one | {"wanted.packets": 41}).err
    with journal.open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert "another run" in coexist(cli, tmp_path, one, "--force").err
    assert journal.read_bytes() == saved
    journal.write_bytes(saved.replace(b'"packet_errors": 0', b'"packet_errors": 1'))
    assert "damaged at line 2" in coexist(cli, tmp_path, one).err
    journal.write_bytes(saved.replace(b'"version": 3', b'"version": 4'))
    assert "another format or version" in coexist(cli, tmp_path, one).err
    journal.unlink()
    assert "results.json exists" in coexist(cli, tmp_path, one).err
    assert counted.powers == [10]
