# SPDX-License-Identifier: GPL-3.0-or-later
"""The coexistence journals of earlier releases resume, whatever the recovery has become."""

import csv
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from gnuradio.lmlvamp._tools.coexist import journal, run
from stored_helpers import assert_covers

NOTE = "3 of 3 points were measured with an older recovery; --remeasure measures them again"


@pytest.fixture(params=["coexist-v1", "coexist-v2"])
def stored(request, tmp_path, monkeypatch):
    """The release's folder. Its plan and journal are also in the current one."""
    folder = Path(__file__).with_name(request.param)
    for name in ("plan.toml", journal.NAME):
        shutil.copy(folder / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    return folder


@pytest.fixture
def resume(cli, monkeypatch):
    monkeypatch.setitem(run.OUTPUTS, "report.html", lambda _: b"")  # drawing is the slow part
    return lambda *options: cli("coexist", "plan.toml", "--output", ".", *options)


def results(folder=Path()):
    return json.loads((folder / "results.json").read_text())


def table(folder=Path()):
    with (folder / "results.csv").open(newline="") as file:
        return list(csv.reader(file))


def checks(folder=Path()):
    return list(map(ElementTree.tostring, ElementTree.parse(folder / "junit.xml").iter("testcase")))


def test_it_resumes_to_the_same_results_and_says_that_they_are_older(cli, stored):
    result = cli("coexist", "plan.toml", "--output", ".")
    assert result.status == 0 and NOTE in result.out
    assert Path(journal.NAME).read_bytes() == (stored / journal.NAME).read_bytes()
    assert checks() == checks(stored) and NOTE in Path("junit.xml").read_text()
    assert Path("report.html").read_text().count("(older recovery)") == 3
    # Later versions add columns at the end. The first column is the version.
    for new, old in zip(table(), table(stored), strict=True):
        assert new[1 : len(old)] == old[1:]
    assert [row[-1] for row in table()] == ["older_recovery", "true", "true", "true"]
    now, then = results(), results(stored)
    assert_covers(now, then)
    assert now["headline"].items() >= then["headline"].items()
    assert now["notes"] == [NOTE, *then["notes"]] and len(now["older_points"]) == 3
    for key in then.keys() - {"version", "lmlvamp_version", "plan", "headline", "notes"}:
        assert now[key] == then[key]


def test_its_points_can_be_measured_again(resume, stored):
    assert resume("--remeasure").status == 0
    assert Path(journal.NAME).read_bytes().startswith((stored / journal.NAME).read_bytes())
    assert resume().status == 0 and results()["older_points"] == []
    for new, old in zip(results()["points"], results(stored)["points"], strict=True):
        assert new["plain"]["sinr_db"] == pytest.approx(old["plain"]["sinr_db"], abs=0.1)


def test_a_failed_repeat_loses_no_point(resume, stored, monkeypatch):
    failed = {"valid": False, "reason": "an overflow"}
    monkeypatch.setattr(run, "measure", lambda burst, bench, point: point._asdict() | failed)
    for options in (["--remeasure"], []):
        assert NOTE in resume(*options).out
        assert results()["points"] == results(stored)["points"]


@pytest.mark.parametrize("model", ["best", Path(__file__).with_name("model-v2-tracking.onnx")])
def test_another_choice_of_model_is_refused(resume, stored, model):
    Path("plan.toml").write_text((stored / "plan.toml").read_text().replace("fast", str(model)))
    assert "another value of recovery.model" in resume().err
    assert Path(journal.NAME).read_bytes() == (stored / journal.NAME).read_bytes()


def test_a_journal_of_version_3_opens_whole_and_names_its_recovery(resume, tmp_path, monkeypatch):
    folder = Path(__file__).with_name("coexist-v3")
    for name in ("plan.toml", journal.NAME):
        shutil.copy(folder / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(journal, "recovery_id", lambda _: "a later one")
    assert NOTE in resume().out
    then = json.loads(Path(journal.NAME).read_text().splitlines()[-1])["recovery_id"]
    monkeypatch.setattr(journal, "recovery_id", lambda _: then)
    assert resume("--remeasure").status == 0
    assert Path(journal.NAME).read_bytes() == (folder / journal.NAME).read_bytes()
    assert checks() == checks(folder)
    assert results()["points"] == results(folder)["points"]
    assert results()["headline"].items() >= results(folder)["headline"].items()
    for new, old in zip(table(), table(folder), strict=True):
        assert new[1 : len(old)] == old[1:]


def test_a_journal_from_a_hackrf_opens_whole_and_needs_no_radio(resume, tmp_path, monkeypatch):
    """Its plan has a recorded interferer, and none of the keys that now protect that radio."""
    folder = Path(__file__).with_name("coexist-v2-hackrf")
    for name in ("plan.toml", "blocker.cs8", journal.NAME):
        shutil.copy(folder / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    assert NOTE in resume().out
    for new, old in zip(table(), table(folder), strict=True):
        assert new[1 : len(old)] == old[1:]
