# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocker tolerance from the points, and the plan's limits against it.

A sweep may end too soon, start too late or have holes, so each figure is a pair of bounds.
"""

import math
from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

from .measure import RECEIVERS, Record, is_worse
from .plan import Plan, Point


class Bounds(NamedTuple):
    """In dB. They are equal where the sweep settles the figure."""

    low: float = -math.inf
    high: float = math.inf

    def __str__(self) -> str:
        return self.words("dB")

    def above(self, level: float) -> "Bounds":
        return Bounds(self.low + level, self.high + level)

    def words(self, unit: str) -> str:
        low, high = (f"{round(value, 1) + 0.0:.1f}" for value in self)
        if math.isinf(self.low):
            return "unknown" if math.isinf(self.high) else f"at most {high} {unit}"
        if math.isinf(self.high):
            return f"at least {low} {unit}"
        return f"{low} {unit}" if low == high else f"{low} to {high} {unit}"


class Comparison(NamedTuple):
    """Each receiver's tolerance at one offset, and the gain at which it has it."""

    offset_hz: float
    plain: Bounds
    plain_rx_gain_db: float
    recovered: Bounds
    recovered_rx_gain_db: float

    @property
    def gained(self) -> Bounds:
        return Bounds(self.recovered.low - self.plain.high, self.recovered.high - self.plain.low)


class Check(NamedTuple):
    name: str
    passed: bool
    detail: str


def crossing(curve: Iterable[tuple[float, float | None]], target: float) -> Bounds:
    """Where the error rate first exceeds `target`, from rising (power, rate or None) pairs."""
    low, below, unbroken = -math.inf, 0.0, True
    for power, rate in curve:
        if rate is None:
            unbroken = False
        elif rate > target:
            if unbroken and math.isfinite(low):
                low = power = low + (power - low) * (target - below) / (rate - below)
            return Bounds(low, power)
        elif unbroken:
            low, below = power, rate
    return Bounds(low, math.inf)


def worst(figures: Iterable[Bounds]) -> Bounds:
    return Bounds(*map(min, zip(*figures, strict=True)))


class Summary:
    """by_gain: a comparison for each offset and gain. fixed, best: one for each offset.

    older: the points of the sweep that were measured with an older recovery.
    worse: the records in which recovery did worse than none.
    """

    def __init__(
        self, plan: Plan, records: Mapping[Point, Record], older: Container[Point] = ()
    ) -> None:
        self.plan, sweep = plan, plan.sweep
        self.records = [records[point] for point in sweep.points() if point in records]
        self.invalid = [record for record in self.records if not record["valid"]]
        self.worse = [*filter(is_worse, self.records)]
        self.older = [point for point in sweep.points() if point in older]
        self.planned = len(sweep.points())
        self.simulated = any(record["simulated"] for record in self.records)
        self.benches = list(dict.fromkeys(record["bench"] for record in self.records))
        self._applied = {
            r["rx_gain_db"]: r["actual_rx_gain_db"]
            for r in self.records
            if "actual_rx_gain_db" in r
        }
        stated = plan.limits.rx_gain_db
        self.rx_gain_db = sweep.rx_gain_db[-1] if stated is None else stated

        def tolerance(receiver: str, offset: float, gain: float) -> Bounds:
            found = (records.get(Point(power, offset, gain), {}) for power in sweep.interferer_db)
            rates = (r[receiver]["packet_error_rate"] if r.get("valid") else None for r in found)
            curve = zip(sweep.interferer_db, rates, strict=True)
            return crossing(curve, plan.limits.packet_error_rate)

        self.by_gain: list[Comparison] = []
        self.best: list[Comparison] = []
        for offset in sweep.offset_hz:
            plain, recovered = (
                {gain: tolerance(receiver, offset, gain) for gain in sweep.rx_gain_db}
                for receiver in RECEIVERS
            )
            self.by_gain += [Comparison(offset, plain[g], g, recovered[g], g) for g in plain]
            self.best.append(Comparison(offset, *_best(plain), *_best(recovered)))
        self.fixed = [row for row in self.by_gain if row.plain_rx_gain_db == self.rx_gain_db]
        self.gained = worst(row.gained for row in self.fixed)
        self.gained_at_best_gain = worst(row.gained for row in self.best)
        self.checks = self._checks()
        self.passed = all(check.passed for check in self.checks)

    def applied(self, rx_gain_db: float) -> float:
        """What the receiver took for a gain of the sweep, if a valid point has shown it."""
        return self._applied.get(rx_gain_db, rx_gain_db)

    def _checks(self) -> list[Check]:
        limits, done, bad = self.plan.limits, len(self.records), len(self.invalid)
        allowed = limits.max_invalid_points
        checks = [
            Check("complete", done == self.planned, f"{done} of {self.planned} points measured"),
            Check("max_invalid_points", bad <= allowed, f"{bad}, and the limit is {allowed}"),
        ]
        if (most := limits.max_worse_points) is not None:
            detail = f"{len(self.worse)}, and the limit is {most}"
            checks.append(Check("max_worse_points", len(self.worse) <= most, detail))
        figures = {
            "min_tolerance_db": worst(row.recovered for row in self.best),
            "min_gained_db": self.gained,
            "min_gained_at_best_gain_db": self.gained_at_best_gain,
        }
        if (dbm := limits.min_tolerance_dbm) is not None:
            level = figures["min_tolerance_db"].above(self.plan.wanted.power_dbm or 0)
            detail = f"{level.words('dBm')}, and the limit is {dbm:g} dBm"
            checks.append(Check("min_tolerance_dbm", level.low >= dbm - 1e-9, detail))
        for name, figure in figures.items():
            if (limit := getattr(limits, name)) is not None:
                detail = f"{figure}, and the limit is {limit:g} dB"
                checks.append(Check(name, figure.low >= limit - 1e-9, detail))
        return checks


def _best(by_gain: dict[float, Bounds]) -> tuple[Bounds, float]:
    bounds = Bounds(*map(max, zip(*by_gain.values(), strict=True)))
    return bounds, max(by_gain, key=by_gain.__getitem__)
