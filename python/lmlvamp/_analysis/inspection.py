# SPDX-License-Identifier: GPL-3.0-or-later
"""What a trial recovery found in a recording, as words and as JSON."""

from dataclasses import dataclass, field
from typing import Any

from .._base.measurements import Extremes
from .._base.units import short, to_db
from .._blocks.status_log import Channel, StatusLog, band_words, offsets, percent
from .._model.profile import Profile
from .._recordings import Recording
from .._recordings.type_check import Doubt
from .characteristic import has_rails
from .signal_table import SignalTable
from .signals import REAL
from .verdict import TRIAL, Verdict

FORMAT = "lmlvamp-inspection"
VERSION = 1
Rows = list[tuple[str, str]]

_STATES = ("idle", "recovering", "cannot_help")
_OVERLOADED = 1e-4  # the share of samples from which saturation is more than a stray peak
_WORTHWHILE_DB = 0.1  # a smaller gain is no reason to run the recovery
_PILED = 4  # samples at one extreme that chance would not put there
# In place of the findings, where the samples were probably not read as they were written.
_NO_FINDINGS: dict[str, Any] = {
    **dict.fromkeys(
        ["power_dbfs", "sat_level_dbfs", "noise_dbfs", "overloaded", "estimated_gain_db"]
    ),
    **dict.fromkeys(["clipped_fraction", "saturated_fraction", "estimated_floor_drop_db"]),
    "best_channel": None,
    "front_end": "none",
    "oversampling": 1,
    "estimated_interferers": [],
    "states": dict.fromkeys(_STATES, 0.0),
}
_OUTSIDE = (
    "it may lie outside the recorded band, where recovery cannot reach it; lower the gain, "
    "filter it out before the radio, or record a band that takes it in"
)
_REAL = (
    "not made by the other recorded signals; it may still be an alias, or a ghost of a signal "
    "outside the band. A station keeps its frequency at another centre and rate"
)
_METADATA = {"core:description": "about", "core:hw": "hardware", "core:author": "author"}


def _with_unit(value: float, unit: str) -> str:
    text = short(value, 12)
    digits = text.rstrip("kMG")
    return f"{digits} {text[len(digits) :]}{unit}"


def describe(source: Recording, samples: int | None) -> Rows:
    """What the file is. `samples` is its length, which a pipe learns late."""
    length = "unknown: the pipe goes on" if samples is None else f"{samples} samples"
    if samples and source.rate:
        length += f", {samples / source.rate:.4g} s"
    unknown = "unknown; give it with --{}".format
    frequency = source.frequency
    rows = [
        ("file", source.name),
        ("format", f"{source.container}, {source.sample_type}"),
        ("length", length),
        ("rate", _with_unit(source.rate, "S/s") if source.rate else unknown("rate")),
        ("centre", unknown("frequency") if frequency is None else _with_unit(frequency, "Hz")),
    ]
    if source.breaks:
        rows.append(("breaks", f"{len(source.breaks)}: retunes, gaps or changes of rate"))
    for key, label in _METADATA.items():
        if text := str(source.description.get(key) or ""):
            rows.append((label, text if len(text) <= 500 else f"{text[:500]}..."))
    return rows


@dataclass
class Inspection:
    """`spans` are the first sample and length of each piece that `extremes` and `log` cover."""

    source: Recording
    samples: int | None
    spans: list[tuple[int, int]]
    extremes: Extremes
    log: StatusLog
    doubt: Doubt | None = None
    learned: Profile | None = None
    wanted: str | None = None
    verdicts: list[Verdict] = field(default_factory=list)  # the last is that of `log`
    signals: SignalTable | None = None
    retuned: bool = False
    image_only: bool = False  # all that is undone in the whole band is an imbalance of I and Q

    @property
    def _ghosts_removed(self) -> int:
        return self.signals.removed() if self.signals else 0

    @property
    def recoverable(self) -> bool:
        gain_db = best.estimated_gain_db if (best := self.log.best_channel) else self.log.gain_db
        return not self.doubt and (gain_db >= _WORTHWHILE_DB or self._only_ghosts_go)

    @property
    def _only_ghosts_go(self) -> bool:
        """A narrow ghost counts for little in the whole band, and for all in its own channel."""
        return not self.wanted and not self.log.share("recovering") and self._ghosts_removed > 0

    @property
    def _saturated(self) -> float:
        """Samples near a limit prove nothing while the block is idle: a clean carrier has many."""
        seen = self.log.share("recovering") or self.log.share("cannot_help")
        return self.log.saturated_fraction if seen else 0.0

    @property
    def on_type_rails(self) -> int:
        return self.extremes.count(self.extremes.sides_at(self.source.rails))

    def clipped(self) -> tuple[float, bool]:
        """The share of samples with I or Q on any rail, and whether it is an exact count."""
        extremes, sides = self.extremes, self.extremes.sides_at(self.source.rails)
        sensed = self._saturated if has_rails(self.log.worst, self.learned) else 0.0
        if sensed:
            sides += [side for side in range(4) if extremes.count([side]) >= _PILED]
        counted = extremes.count(sides) / max(extremes.samples, 1)
        # Noise after a rail, or a rail that moves, leaves few samples at the very extreme.
        return (counted, True) if counted >= sensed / 2 else (sensed, False)

    @property
    def overloaded(self) -> bool:
        """The one verdict. A soft amplifier saturates no sample, and shows by what is undone."""
        saturated = max(self.clipped()[0], self._saturated) >= _OVERLOADED
        undone = self._ghosts_removed or any(each.state == "recovering" for each in self.verdicts)
        refused = self.log.share("cannot_help") >= 0.5
        return bool(saturated or (undone and not self.image_only) or refused)

    def place(self, channel: Channel) -> str:
        """Words for where a channel lies, in the units of the list of signals."""
        if not self.source.rate:
            return f"{channel.low_hz:+z.4f} to {channel.high_hz:+z.4f} of the rate"
        if not self.signals:
            return offsets(channel)
        return " to ".join(map(self.signals.place, channel[:2]))

    def expectation(self) -> str:
        helped, refused = self.log.share("recovering"), self.log.share("cannot_help")
        if not self.extremes.samples:
            return "an empty output"
        if self.doubt:
            return "nothing of use until the sample type is right"
        if self._only_ghosts_go:
            return "recovery to remove the ghosts; --wanted gives its gain in one channel"
        if self.recoverable:
            return f"recovery to act on {percent(helped)} of the samples"
        if helped:
            narrower = "" if self.wanted else "; --wanted gives the gain in one channel"
            return f"no gain above {_WORTHWHILE_DB} dB {band_words(self.wanted)}{narrower}"
        if refused:
            return "no gain of 1 dB: recovery cannot help here"
        if self.overloaded:
            return "no gain: too few samples are clipped for recovery to act"
        return "no change: with no saturation seen, recovery passes the signal through"

    def floor_drop_db(self) -> float:
        active = [each for each in self.log.history if each["state"] == "recovering"]
        return sum(each["estimated_floor_drop_db"] for each in active) / max(len(active), 1)

    def _looked_at(self) -> str:
        if self.extremes.samples == self.samples:
            return "all of it"
        if len(self.spans) == 1:
            return f"the first {self.extremes.samples} samples; --all reads the rest"
        return (
            f"{len(self.spans)} evenly spaced pieces of {self.spans[0][1]} samples; "
            "--all reads the rest"
        )

    def verdict_rows(self) -> Rows:
        """Whether it is overloaded, what is on the air, and what to do."""
        if not self.signals:
            return []
        first = ", at the first centre" * self.retuned
        answer = "yes" if self.overloaded else "no"
        if self.image_only and not self.overloaded:
            answer += ", but I and Q are out of balance, which leaves an image at any gain"
        if self.overloaded and self.log.worst["sat_level_dbfs"] is None and self.recoverable:
            answer += ", or faulty: the receiver distorts, though it shows no limit"
        rows = [("overloaded", answer)]
        rows.append(("signals", self.signals.summary() + first))
        if any(each.kind == REAL for each in self.signals.signals):
            rows.append(('"real"', _REAL))
        for each in self.verdicts:
            if each.band:
                band = " to ".join(map(self.signals.place, each.band[:2]))
                rows.append(("wanted", f"{band}: {each.worth(self.place)}; {each.advice()}"))
            else:
                rows.append(("advice", each.advice()))
        if any(each.suspects_outside for each in self.verdicts):
            rows.append(("blocker", _OUTSIDE))
        elif not self.overloaded:
            rows.append(("blocker", f"one outside the recorded band may not show; {TRIAL}"))
        return rows

    def rows(self) -> Rows:
        """A label and its text, for people."""
        extremes, rows = self.extremes, describe(self.source, self.samples)
        if not extremes.samples:
            return [*rows, ("expect", self.expectation())]
        if self.doubt:
            return [*rows, ("doubt", str(self.doubt)), ("expect", self.expectation())]
        rows = self.log.gain_rows(band_words(self.wanted), self.place) + rows
        rows += [("looked at", self._looked_at()), ("power", f"{to_db(extremes.power):.1f} dBFS")]
        if extremes.invalid:
            rows.append(("invalid", f"{extremes.invalid} samples are NaN or infinite"))
        if count := self.on_type_rails:
            share = f"{count} of {extremes.samples} samples ({count / extremes.samples:.2%})"
            rows.append(("rails", f"{share} are on the extreme codes of {self.source.sample_type}"))
        clipped, exact = self.clipped()
        if clipped * extremes.samples > count + 0.5:
            how = "counted" if exact else "estimated"
            rows.append(("clipped", f"{clipped:.2%} of samples are on the rails found ({how})"))
        found = self.log.summary("Hz" if self.source.rate else "of the rate")
        # The sensor's share includes samples near a rail, so it would seem to dispute the count.
        left_out = ("advice", "saturated") if clipped else ("advice",)
        rows += [row for row in found if row[0] not in left_out]
        return [*rows, *self.verdict_rows(), ("expect", self.expectation())]

    def fields(self) -> dict[str, Any]:
        """The JSON object of docs/recordings.md."""
        source, status, looked = self.source, self.log.worst, self.extremes.samples
        interferers = [
            {
                "low_hz": low if source.rate else None,
                "high_hz": high if source.rate else None,
                "power_dbfs": power,
            }
            for low, high, power in status["estimated_interferers"]
        ]
        best = self.log.best_channel
        unknown_edges = {} if source.rate else {"low_hz": None, "high_hz": None}
        found = {
            "format": FORMAT,
            "version": VERSION,
            "estimated_gain_db": self.log.gain_db,
            "best_channel": best._asdict() | unknown_edges if best else None,
            "file": source.name,
            "container": source.container,
            "sample_type": source.sample_type,
            "likelier_sample_types": list(self.doubt.fitting) if self.doubt else [],
            "samples": self.samples,
            "rate": source.rate,
            "frequency": source.frequency,
            "examined": [{"start": start, "samples": count} for start, count in self.spans],
            "power_dbfs": to_db(self.extremes.power) if self.extremes.power else None,
            "invalid_samples": self.extremes.invalid,
            "overloaded": self.overloaded,
            "full_scale_samples": self.on_type_rails if source.rails else None,
            "clipped_fraction": self.clipped()[0],
            "saturated_fraction": self.log.saturated_fraction if looked else 0.0,
            "front_end": status["front_end"],
            "oversampling": status["oversampling"],
            "sat_level_dbfs": status["sat_level_dbfs"],
            "noise_dbfs": status["noise_dbfs"],
            "estimated_interferers": interferers,
            "estimated_floor_drop_db": self.floor_drop_db(),
            "states": {each: self.log.share(each) for each in _STATES},
            "signals": self.signals.fields() if self.signals else [],
            "bands": [each.fields() for each in self.verdicts],
            "advice": status["advice"],
            "expect": self.expectation(),
        }
        return found | _NO_FINDINGS | {"advice": str(self.doubt)} if self.doubt else found
