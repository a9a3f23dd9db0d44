# SPDX-License-Identifier: GPL-3.0-or-later
"""A script that reads version 1 of a tool's results still finds what it found."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest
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
