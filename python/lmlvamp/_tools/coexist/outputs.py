# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the results as JSON, CSV, JUnit XML and HTML."""

import csv
import io
import json
import math
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ..._base import __version__
from ..._base.atomic import atomic_write
from ..._base.html import printable
from . import wording
from .measure import RECEIVERS, is_worse, point_of
from .plan import Point
from .report import as_html
from .tolerance import Bounds, Comparison, Summary

FORMAT, VERSION = "lmlvamp-coexist", 2
_FACTS = (
    *Point._fields,
    *("valid", "reason", "simulated", "bench", "actual_rx_gain_db", "delay_samples"),
    *("frequency_error_hz", "state", "saturated_fraction", "packets"),
)
_SCORES = "sinr_db", "evm_percent", "packet_errors", "packet_error_rate"
# Last, so that the columns of version 1 keep their places.
_READ_BACK = "actual_tx_gain_db", "actual_sample_rate", "actual_frequency_hz", "actual_tx_bits"
_FLAGS = "recovery_worse", "older_recovery"


def _bounds(bounds: Bounds) -> dict[str, float | None]:
    return {k: round(v, 3) if math.isfinite(v) else None for k, v in bounds._asdict().items()}


def _comparison(c: Comparison) -> dict[str, Any]:
    return {
        "offset_hz": c.offset_hz,
        "plain": {"rx_gain_db": c.plain_rx_gain_db, "tolerance_db": _bounds(c.plain)},
        "recovered": {"rx_gain_db": c.recovered_rx_gain_db, "tolerance_db": _bounds(c.recovered)},
        "gained_db": _bounds(c.gained),
    }


def _renamed(summary: Summary, record: dict[str, Any]) -> dict[str, Any]:
    """With no interferer, it is the link's own power that was swept."""
    return {summary.plan.swept if k == "interferer_db" else k: v for k, v in record.items()}


def as_json(summary: Summary) -> bytes:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "lmlvamp_version": __version__,
        "simulated": summary.simulated,
        "passed": summary.passed,
        "headline": {
            "text": wording.headline(summary),
            "packet_error_rate": summary.plan.limits.packet_error_rate,
            "rx_gain_db": summary.rx_gain_db,
            "actual_rx_gain_db": summary.applied(summary.rx_gain_db),
            "gained_db": _bounds(summary.gained),
            "gained_at_best_gain_db": _bounds(summary.gained_at_best_gain),
        },
        "checks": [check._asdict() for check in summary.checks],
        "notes": wording.notes(summary),
        "at_best_gain": [_comparison(c) for c in summary.best],
        "by_gain": [_comparison(c) for c in summary.by_gain],
        "plan": summary.plan.as_dict(),
        "points": [_renamed(summary, record) for record in summary.records],
        "worse_points": [_renamed(summary, point_of(r)._asdict()) for r in summary.worse],
        "older_points": [_renamed(summary, point._asdict()) for point in summary.older],
    }
    return json.dumps(document, indent=1, allow_nan=False).encode() + b"\n"


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    # A spreadsheet would run a formula, also after a separator that its locale prefers.
    return re.sub(r"(^|[;\t\n])(?=[\s\"]*[=+\-@])", r"\1'", printable(value))


def as_csv(summary: Summary) -> bytes:
    writer = csv.writer(text := io.StringIO())
    scores = [(receiver, score) for receiver in RECEIVERS for score in _SCORES]
    facts = _renamed(summary, dict.fromkeys(_FACTS))
    writer.writerow(["version", "plan", *facts, *map("_".join, scores), *_READ_BACK, *_FLAGS])
    older = set(summary.older)
    for record in summary.records:
        cells = [VERSION, summary.plan.name, *map(record.get, _FACTS)]
        cells += [record.get(receiver, {}).get(score) for receiver, score in scores]
        cells += [*map(record.get, _READ_BACK), is_worse(record), point_of(record) in older]
        writer.writerow(map(_cell, cells))
    return text.getvalue().encode()


def as_junit(summary: Summary) -> bytes:
    def clean(value: object) -> str:
        return re.sub("[\ufffe\uffff]", "\ufffd", printable(value))  # XML forbids these too

    def add(parent: Any, tag: str, **attributes: object) -> Any:
        return ElementTree.SubElement(parent, tag, {k: clean(v) for k, v in attributes.items()})

    root, checks = ElementTree.Element("testsuites"), summary.checks
    failures = sum(not check.passed for check in checks)
    suite = add(
        root, "testsuite", name=summary.plan.name, tests=len(checks), failures=failures, errors=0
    )
    properties = add(suite, "properties")
    facts = {"format": FORMAT, "version": VERSION, "simulated": str(summary.simulated).lower()}
    for name, value in facts.items():
        add(properties, "property", name=name, value=value)
    for check in checks:
        case = add(suite, "testcase", classname="lmlvamp.coexist", name=check.name)
        if not check.passed:
            add(case, "failure", message=check.detail)
        add(case, "system-out").text = check.detail
    lines = [wording.headline(summary), *wording.notes(summary)]
    lines += [f"worse: {wording.worse(record)}" for record in summary.worse]
    add(suite, "system-out").text = clean("\n".join(lines))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"


OUTPUTS = {
    "results.json": as_json,
    "results.csv": as_csv,
    "junit.xml": as_junit,
    "report.html": as_html,
}


def write_outputs(folder: Path, summary: Summary) -> None:
    for name, render in OUTPUTS.items():
        with atomic_write(folder / name, force=True) as file:
            file.write(render(summary))
