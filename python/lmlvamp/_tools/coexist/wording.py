# SPDX-License-Identifier: GPL-3.0-or-later
"""The results in words, for the terminal and the reports alike."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from ..._base.units import short
from .measure import RECEIVERS, Record, point_of
from .plan import Plan, Point
from .resolution import is_coarse
from .tolerance import Comparison, Summary

COLUMNS = "offset", "receiver gain", "without recovery", "with recovery", "gained"
_MOST_NAMED = 5  # points in a note


def subject(plan: Plan) -> str:
    return "Blocker tolerance" if plan.interferer else "Maximum input level"


def headline(summary: Summary) -> str:
    rate = f"{100 * summary.plan.limits.packet_error_rate:g}% packet errors"
    marks = ["simulated"] * summary.simulated + ["worst offset"] * (len(summary.best) > 1)
    marked = f" ({', '.join(marks)})" if marks else ""
    return (
        f"{subject(summary.plan)} gained at {rate}{marked}: "
        f"{summary.gained} at a receiver gain of {summary.applied(summary.rx_gain_db):g} dB, "
        f"and {summary.gained_at_best_gain} with each receiver at its best gain."
    )


def row(summary: Summary, comparison: Comparison, best: bool = False) -> list[str]:
    """The cells under COLUMNS."""
    c = comparison
    gain = f"{summary.applied(c.plain_rx_gain_db):g} dB"
    if best:
        pairs = (c.plain, c.plain_rx_gain_db), (c.recovered, c.recovered_rx_gain_db)
        gains = (f"{summary.applied(g):g}" if math.isfinite(b.low) else "none" for b, g in pairs)
        gain = f"best: {' and '.join(gains)} dB"
    levels = [str(c.plain), str(c.recovered)]
    if (dbm := summary.plan.wanted.power_dbm) is not None:
        levels = [bounds.above(dbm).words("dBm") for bounds in (c.plain, c.recovered)]
    offset = f"{short(c.offset_hz)}Hz" if summary.plan.interferer else "none"
    return [offset, gain, *levels, str(c.gained)]


def rows(summary: Summary) -> list[list[str]]:
    """Two for each offset: at the stated gain, and at the best."""
    pairs = zip(summary.fixed, summary.best, strict=True)
    return [cells for a, b in pairs for cells in (row(summary, a), row(summary, b, best=True))]


def _settings_notes(summary: Summary) -> Iterator[str]:
    for applied, group in groupby(summary.plan.sweep.rx_gain_db, summary.applied):
        if (asked := list(group)) != [applied]:
            gains = " and ".join(f"{gain:g}" for gain in asked)
            same = ", so those points are the same" if len(asked) > 1 else ""
            yield f"the receiver took {applied:g} dB for a gain of {gains} dB{same}"
    taken = {(r["rx_gain_db"], r["actual_rx_gain_db"]) for r in summary.records if r["valid"]}
    for gain, count in sorted(Counter(asked for asked, _ in taken).items()):
        if count > 1:
            cure = "--remeasure repeats the older" if summary.older else "--force starts again"
            yield (
                f"the points at a gain of {gain:g} dB do not compare, since the receiver took "
                f"different gains for them; {cure}"
            )
    rate = summary.plan.limits.packet_error_rate
    for count in sorted({record["packets"] for record in summary.records if record["valid"]}):
        if 0 < rate * count < 1 - 1e-9:
            yield f"{count} packets are too few to resolve an error rate of {rate:g}"
    for bits in {record.get("actual_tx_bits") for record in summary.records}:
        if bits and is_coarse(summary.plan, bits):
            yield f"the transmitter's {bits} bits add noise to the link; raise wanted.power_dbfs"


def _name(p: Point) -> str:
    return f"{p.interferer_db:g} dB at {short(p.offset_hz)}Hz and gain {p.rx_gain_db:g} dB"


def worse(record: Record) -> str:
    plain, recovered = (record[receiver] for receiver in RECEIVERS)
    return (
        f"{_name(point_of(record))}: recovery took the SINR from {plain['sinr_db']:.1f} to "
        f"{recovered['sinr_db']:.1f} dB, and the lost packets from {plain['packet_errors']} to "
        f"{recovered['packet_errors']}"
    )


def _older_note(summary: Summary) -> str:
    older, total = summary.older, len(summary.records)
    names = [*map(_name, older[:_MOST_NAMED])]
    names += ["results.csv marks the rest"] * (len(older) > _MOST_NAMED)
    which = f" ({'; '.join(names)})" if len(older) < total else ""
    return (
        f"{len(older)} of {total} points were measured with an older recovery{which}; "
        "--remeasure measures them again"
    )


def notes(summary: Summary) -> list[str]:
    """What a reader should know before trusting the figures."""
    reasons = Counter(record["reason"] for record in summary.invalid)
    found = [f"{count} invalid: {reason}" for reason, count in reasons.most_common()]
    if count := len(summary.worse):
        found.append(f"recovery was worse than none at {count} of {len(summary.records)} points")
    found += [_older_note(summary)] if summary.older else []
    found += _settings_notes(summary)
    if len(summary.records) < summary.planned:
        return found
    gains = [*map(summary.applied, summary.plan.sweep.rx_gain_db)]
    best = [(c.plain, c.plain_rx_gain_db) for c in summary.best]
    best += [(c.recovered, c.recovered_rx_gain_db) for c in summary.best]
    if any(b.low == b.high and summary.applied(g) in (gains[0], gains[-1]) for b, g in best):
        found.append("a best gain lies at the end of sweep.rx_gain_db; a better one may lie beyond")
    figures = [bounds for c in summary.fixed + summary.best for bounds in (c.plain, c.recovered)]
    key = f"sweep.{summary.plan.swept}"
    key += "m" * bool(summary.plan.sweep.interferer_dbm or summary.plan.sweep.wanted_dbm)
    if not summary.invalid and any(math.isinf(bounds.high) for bounds in figures):
        found.append(f"a link outlasted the sweep; extend {key} upward")
    if not summary.invalid and any(math.isinf(bounds.low) for bounds in figures):
        found.append(f"a link failed from the start; extend {key} downward")
    return found
