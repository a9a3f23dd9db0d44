# SPDX-License-Identifier: GPL-3.0-or-later
"""A script that reads version 1 of a tool's results still finds what it found."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from gnuradio.lmlvamp._tools.coexist import journal
from gnuradio.lmlvamp._tools.evaluation import report
from stored_helpers import assert_covers

STORED = Path(__file__).parent


def table(path):
    """What is not quoted must be a number."""
    with path.open(newline="") as file:
        return list(csv.DictReader(file, quoting=csv.QUOTE_NONNUMERIC))


def evaluated(cli, folder, monkeypatch, name, inr_db):
    whole = report.REPORTS[name]
    study = whole.study([])
    fewer = replace(study, points=[p for p in study.points if p.scene.inr_db == inr_db])
    bare = whole._replace(study=lambda _: fewer, table=lambda _: "", pictures={})
    monkeypatch.setitem(report.REPORTS, name, bare)
    assert cli("evaluate", folder, "--study", name, "--effort=quick").status == 0
    return table(folder / f"{name}.csv")


def test_evaluate_gives_the_rows_of_version_1(cli, tmp_path, monkeypatch):
    """The file is from --study stream --effort quick. Only the models' figures may move."""

    def by_labels(rows):
        return {tuple(v for k, v in r.items() if k not in ("value", "ci95")): r for r in rows}

    stored = table(STORED / "evaluate-v1.csv")
    found = evaluated(cli, tmp_path, monkeypatch, "stream", 40)
    assert list(found[0]) == list(stored[0])
    now, then = by_labels(found), by_labels(row for row in stored if row["inr_db"] == 40)
    assert then.keys() <= now.keys()
    for labels, row in then.items():
        if "filter" in row["receiver"]:
            assert now[labels] == pytest.approx(row, abs=1e-3)


def test_bench_keeps_the_keys_and_rows_of_version_1(cli):
    stored = json.loads((STORED / "bench-v1.json").read_text())
    found = json.loads(cli("bench", "--json", "--model=paper", "--seconds=0.01", "--rate=1").out)
    rows = {row["name"]: row for row in found.pop("rows")}
    for row in stored.pop("rows"):
        assert_covers(rows[row["name"]], row)
    assert_covers(found, stored)
    assert found["version"] == stored["version"]


def test_a_coexistence_journal_of_version_1_resumes_to_the_same_results(cli, tmp_path, monkeypatch):
    stored, conditions = STORED / "coexist-v1", journal.conditions
    points = Path(shutil.copy(stored / journal.NAME, tmp_path))
    saved = json.loads(points.read_text().splitlines()[0])["conditions"]
    # Points of another model or release are rightly refused.
    same = {key: saved[key] for key in ("recovery.model", "the version of gr-lmlvamp")}
    monkeypatch.setattr(journal, "conditions", lambda burst: conditions(burst) | same)
    assert cli("coexist", stored / "plan.toml", "--output", tmp_path).status == 0

    assert points.read_text() == (stored / journal.NAME).read_text()
    junit = (stored / "junit.xml").read_text()
    assert (tmp_path / "junit.xml").read_text() == junit.replace('value="1"', 'value="2"')
    # Later versions add columns at the end. The first column is the version.
    now, then = ((at / "results.csv").read_text().splitlines() for at in (tmp_path, stored))
    for new, old in zip(now, then, strict=True):
        assert new.partition(",")[2].startswith(old.partition(",")[2] + ",")
    now, then = (json.loads((at / "results.json").read_text()) for at in (tmp_path, stored))
    assert_covers(now, then)
    assert now["headline"].items() >= then["headline"].items()
    for key in then.keys() - {"version", "lmlvamp_version", "plan", "headline"}:
        assert now[key] == then[key]
