# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a recording's status messages in bounded memory, and puts them into words."""

from collections import Counter
from typing import Any

from .._base.units import short

Status = dict[str, Any]
GAIN = "SINR gain"
_KEPT = 1024
_CURVES = {
    "tanh": "soft saturation",
    "clip": "clipped I and Q",
    "profile": "calibrated profile",
    "learned": "learned",
}


class StatusLog:
    """history: evenly thinned statuses. samples: how many were spent in each (state, reason).

    reached: the samples that the statuses cover.
    """

    def __init__(self) -> None:
        self.history: list[Status] = []
        self.samples: Counter[tuple[str, str]] = Counter()
        self._saturated, self._count, self._stride, self.reached = 0.0, 0, 1, 0
        self._gained, self._slight = 0.0, False
        self._worst: Status = {}
        self._last: Status = {}

    def add(self, status: Status) -> None:
        span, self.reached = status["sample"] - self.reached, status["sample"]
        self._last = status
        if not span and self._worst:
            return
        self.samples[status["state"], status["reason"]] += span
        self._saturated += span * status["saturated_fraction"]
        self._gained += span * status["estimated_gain_db"] * (status["state"] == "recovering")
        self._slight |= status["estimated_gain_db"] > 0
        if self._count % self._stride == 0:
            self.history.append(status)
        self._count += 1
        if len(self.history) >= _KEPT:
            self.history, self._stride = self.history[::2], 2 * self._stride
        if not self._worst or _severity(status) >= _severity(self._worst):
            self._worst = status

    @property
    def worst(self) -> Status:
        """The status at the time of the heaviest saturation."""
        return self._worst

    def share(self, state: str) -> float:
        """The share of samples spent in a state."""
        spent = sum(count for (each, _), count in self.samples.items() if each == state)
        return spent / max(self.reached, 1)

    @property
    def saturated_fraction(self) -> float:
        return self._saturated / max(self.reached, 1)

    @property
    def gain_db(self) -> float:
        """The mean estimate while recovering, and 0 if it never was."""
        return self._gained / max(self.share("recovering") * self.reached, 1)

    def gain_rows(self, where: str = "") -> list[tuple[str, str]]:
        """What goes ahead of all other rows. `where` names the band."""
        if not (share := self.share("recovering")):
            return [
                (GAIN, "0 dB: passing through" if not self._slight else "under 1 dB (estimated)")
            ]
        size = f"about {self.gain_db:.0f} dB" if self.gain_db >= 1 else "under 1 dB"
        words = [size, where, "while recovering" * (share < 1)]
        return [(GAIN, f"{' '.join(filter(None, words))} (estimated)")]

    def summary(self, unit: str = "Hz") -> list[tuple[str, str]]:
        """Rows of a label and its text. `unit` is that of the sample rate."""
        if not self.reached:
            return []
        status = self._worst
        rows = [
            ("state", f"{state.replace('_', ' ')} for {percent(count / self.reached)}: {reason}")
            for (state, reason), count in self.samples.most_common()
            if count
        ]
        if status["front_end"] != "none":
            dbfs = status["sat_level_dbfs"]
            level = "" if dbfs is None else f" at {_level(dbfs, status['sat_level_estimated'], 2)}"
            hidden = ", then a filter" if status["oversampling"] > 1 else ""
            rows.append(("front end", f"{_CURVES[status['front_end']]}{level}{hidden}"))
            rows.append(("saturated", f"{self.saturated_fraction:.2%} of samples"))
        if status["noise_dbfs"] is not None:
            rows.append(("noise", _level(status["noise_dbfs"], status["noise_estimated"], 0)))
        for low, high, power in status["estimated_interferers"]:
            band = f"{short(low, 4)}:{short(high, 4)} {unit}"
            rows.append(("interferer", f"{band} at {_level(power, True, 0)}"))
        if "reference" in status:
            rows.append(("reference", _reference(status)))
        if status["advice"]:
            rows.append(("advice", status["advice"]))
        return rows

    def lag(self) -> list[tuple[str, str]]:
        """A row if the block has lately been slower than its samples. A file can wait for it."""
        if not self._last.get("load_advice"):
            return []
        load, advice = self._last["load"], self._last["load_advice"]
        return [("too slow", f"a second of samples takes {load:.2f} s; {advice}")]


def band_words(wanted: object) -> str:
    return "over the whole band" if wanted is None else "in the wanted band"


def percent(share: float) -> str:
    """A share above 0, which a brief event must not round away."""
    return f"{share:.0%}" if share >= 0.01 else "under 1%"


def _severity(status: Status) -> tuple[bool, float]:
    return status["state"] != "idle", round(status["saturated_fraction"], 2)


def _level(dbfs: float, estimated: bool, digits: int) -> str:
    return f"{round(dbfs, digits) + 0.0:.{digits}f} dBFS ({'estimated' if estimated else 'stated'})"


def _reference(status: Status) -> str:
    if status["reference"] == "exact":
        return "matches as it is"
    if status["reference"] == "searching":
        return "not found in the input, so the interferer is taken as unknown"
    return (
        f"aligned at an estimated {status['estimated_reference_delay']:.1f} samples, "
        f"{status['estimated_reference_offset_hz']:.0f} Hz and "
        f"{status['estimated_reference_gain_db']:.1f} dB"
    )
