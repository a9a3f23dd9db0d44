# SPDX-License-Identifier: GPL-3.0-or-later
"""The HTML report."""

import json
import math
from typing import Any

from ..._base import __version__
from ..._base.html import Html, drawing, image, page, table, tag
from ..._base.units import short
from . import wording
from .measure import RECEIVERS, Record, is_worse, point_of
from .plan import Plan
from .tolerance import Comparison, Summary

_LOOKS = {"plain": ("#b3261e", "without recovery"), "recovered": ("#0b62c4", "with recovery")}
_MAX_FIGURES = 12


def _axis(plan: Plan) -> tuple[float, str]:
    """What a swept 0 dB is drawn at, and the label."""
    if (dbm := plan.wanted.power_dbm) is not None:
        return dbm, f"{'interferer' if plan.interferer else 'link'} at the receiver (dBm)"
    return 0, "interferer over wanted (dB)" if plan.interferer else "link over power_dbfs (dB)"


def _draw_tolerance(panel: Any, summary: Summary, offset_hz: float) -> None:
    rows = [row for row in summary.by_gain if row.offset_hz == offset_hz]
    zero, _ = _axis(summary.plan)
    gains = [summary.applied(row.plain_rx_gain_db) for row in rows]
    for receiver, (colour, label) in _LOOKS.items():
        figures = [getattr(row, receiver).above(zero) for row in rows]
        settled = [low if low == high else math.nan for low, high in figures]
        panel.plot(gains, settled, "o-", color=colour, markersize=4, label=label)
        for gain, (low, high) in zip(gains, figures, strict=True):
            if low != high:
                panel.plot(gain, low, "^", gain, high, "v", color=colour, fillstyle="none")
    unit = "dB" if summary.plan.wanted.power_dbm is None else "dBm"
    panel.set(
        xlabel="receiver gain (dB)", ylabel=f"{wording.subject(summary.plan).lower()} ({unit})"
    )


def _figure(summary: Summary, fixed: Comparison, best: Comparison) -> Html:
    offset, powers = fixed.offset_hz, summary.plan.sweep.interferer_db
    valid = [r for r in summary.records if r["valid"] and r["offset_hz"] == offset]
    labels = {"packet_error_rate": "packet error rate", "sinr_db": "SINR (dB)"}
    labels |= {} if summary.plan.decoder else {"evm_percent": "EVM (%)"}
    zero, across = _axis(summary.plan)
    with drawing(*((10, 3.6) if summary.plan.decoder else (9, 6))) as figure:
        by_gain, *others = figure.subplots(*((1, 3) if summary.plan.decoder else (2, 2))).flat
        panels = dict(zip(labels, others, strict=True))
        _draw_tolerance(by_gain, summary, offset)
        for receiver, (colour, _) in _LOOKS.items():
            for row, line in ((fixed, "--"), (best, "-")):
                gain = getattr(row, f"{receiver}_rx_gain_db")
                found = {r["interferer_db"]: r[receiver] for r in valid if r["rx_gain_db"] == gain}
                for key, panel in panels.items():
                    values = [found.get(power, {}).get(key, math.nan) for power in powers]
                    panel.plot([zero + p for p in powers], values, line, marker=".", color=colour)
        others[0].axhline(summary.plan.limits.packet_error_rate, color="0.3", linestyle=":")
        for key, panel in panels.items():
            is_evm = key == "evm_percent" and any(r["plain"][key] for r in valid)
            panel.set(xlabel=across, ylabel=labels[key], yscale="log" if is_evm else "linear")
        for panel in figure.axes:
            panel.grid(alpha=0.3)
        by_gain.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=2, frameon=False, fontsize=8)
        return image(
            figure,
            f"Interferer at {short(offset)}Hz from the wanted signal. "
            * bool(summary.plan.interferer)
            + "Solid: each receiver at its "
            f"best gain. Dashed: both at {summary.applied(summary.rx_gain_db):g} dB. "
            "Triangles are bounds.",
        )


def _point(record: Record, older: bool) -> list[object]:
    asked = record["rx_gain_db"]
    applied = record.get("actual_rx_gain_db", asked)
    gain = f"{asked:g}" if applied == asked else f"{applied:g} for {asked:g}"
    cells: list[object] = [f"{short(record['offset_hz'])}Hz", gain]
    cells.append(f"{record['interferer_db']:g}")
    if not record["valid"]:
        return [*cells, "", "", "", tag("span", f"invalid: {record['reason']}", style="bad")]
    for key, digits in (("sinr_db", 1), ("evm_percent", 1), ("packet_errors", 0)):
        pair = [record[receiver][key] for receiver in RECEIVERS]
        cells.append(" → ".join(f"{value:.{digits}f}" for value in pair if value is not None))
    cells[-1] = f"{cells[-1]} of {record['packets']}"
    state = record["state"].replace("_", " ") + " (older recovery)" * older
    worse = tag("span", f"{state}; worse than none", style="bad")
    return [*cells, worse if is_worse(record) else state]


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return json.dumps(value) if isinstance(value[0], str) else ", ".join(map(short, value))
    if isinstance(value, float):
        return short(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def _verdict(passed: bool) -> Html:
    return tag("span", "passed" if passed else "failed", style="good" if passed else "bad")


def as_html(summary: Summary) -> bytes:
    plan = summary.plan
    pairs = list(zip(summary.fixed, summary.best, strict=True))
    pairs = pairs[:: -(-len(pairs) // _MAX_FIGURES)] if summary.records else []
    points = sorted(summary.records, key=lambda r: (r["offset_hz"], r["rx_gain_db"]))
    older = set(summary.older)
    rows = (_point(record, point_of(record) in older) for record in points)
    columns = "offset", "gain (dB)", plan.swept.replace("_db", " (dB)"), "SINR (dB)", "EVM (%)"
    return page(
        f"Coexistence test: {plan.name}",
        tag("p", tag("strong", wording.headline(summary))),
        table(
            [
                ("result", _verdict(summary.passed)),
                ("bench", "; ".join(summary.benches) or "not reached"),
                *(("note", note) for note in wording.notes(summary)),
                ("made by", f"gr-lmlvamp {__version__}"),
            ]
        ),
        tag("h2", "Limits"),
        table((check.name, _verdict(check.passed), check.detail) for check in summary.checks),
        tag("h2", wording.subject(plan)),
        tag("p", f"The power at the stated error rate: {_axis(plan)[1]}."),
        table(wording.rows(summary), wording.COLUMNS),
        *(_figure(summary, *pair) for pair in pairs),
        tag("h2", "Plan"),
        table((key, _shown(value)) for key, value in plan.settings().items() if value is not None),
        tag("h2", "Points"),
        tag("p", "Each pair is without recovery → with it, on the same samples."),
        table(rows, (*columns, "packets lost", "state")),
    )
