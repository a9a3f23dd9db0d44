# SPDX-License-Identifier: GPL-3.0-or-later
"""Measurements with their error bars, and their CSV form."""

import csv
import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

CSV_VERSION = 1
PARTS = 8


@dataclass(frozen=True)
class Score:
    """A figure over a whole capture, and over each of its equal parts."""

    value: float
    parts: np.ndarray

    @classmethod
    def of(
        cls, metric: Callable[[np.ndarray, np.ndarray], float], truth: np.ndarray, x: np.ndarray
    ) -> "Score":
        pairs = zip(np.array_split(truth, PARTS), np.array_split(x, PARTS), strict=True)
        return cls(metric(truth, x), np.array([metric(*pair) for pair in pairs]))

    @property
    def ci95(self) -> float:
        """Half the width of the 95% confidence interval, from the scatter of the parts."""
        count = len(self.parts)
        return float(stdtrit(count - 1, 0.975) * self.parts.std(ddof=1) / count**0.5)

    def __sub__(self, other: "Score") -> "Score":
        """Part by part: both come from the same draw, so what they share cancels."""
        return Score(self.value - other.value, self.parts - other.parts)


@dataclass(frozen=True)
class Row:
    """One measurement. `setting` is the value of the quantity that `varied` names."""

    receiver: str
    front_end: str
    bits: int | None
    snr_db: float
    inr_db: float
    varied: str
    setting: float
    metric: str
    score: Score


def select(rows: Iterable[Row], **fields: Any) -> list[Row]:
    return [row for row in rows if all(getattr(row, k) == v for k, v in fields.items())]


def distinct(rows: Iterable[Row], field: str) -> list[Any]:
    """The values of a field, in the order in which they first appear."""
    return list(dict.fromkeys(getattr(row, field) for row in rows))


def to_csv(rows: Iterable[Row], seed: int, samples: int) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    fields = ["receiver", "front_end", "bits", "snr_db", "inr_db", "varied", "setting", "metric"]
    writer.writerow(["version", *fields, "value", "ci95", "samples", "seed"])
    for row in rows:
        figures = round(row.score.value, 4), round(row.score.ci95, 4)
        writer.writerow([CSV_VERSION, *(getattr(row, f) for f in fields), *figures, samples, seed])
    return text.getvalue().encode()
