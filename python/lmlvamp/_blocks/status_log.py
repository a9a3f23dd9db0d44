# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a recording's status messages in bounded memory, and puts them into words."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from .._base.units import short

Status = dict[str, Any]
GAIN = "SINR gain"
_KEPT = 1024
_LISTED = 2  # interferers, in the rows of one status
_WORTH_SAYING_DB = 2.5
_OVER_BEST = "over the best gain without recovery"
_PACES = {
    "not_learning": "learning is paused",
    "reduced": "the solve is cut short",
    "skipping": "overloads are not undone",
}
_CURVES = {
    "tanh": "soft saturation",
    "clip": "clipped I and Q",
    "profile": "calibrated profile",
    "learned": "learned",
}
_METHODS = {
    "inverse": "the front end's inverse, with no network",
    "learned_solve": "the solve, with the spectrum from the model's f0",
    "filtered_solve": "the solve behind a filter, with no network",
    "networks": "the model's unrolled f1 and f0",
    "impulse_solve": "the solve, with the spectrum between the impulses",
}


class Channel(NamedTuple):
    """A part of the band, in Hz from the centre, and the SINR that it gains."""

    low_hz: float
    high_hz: float
    estimated_gain_db: float


def best_channel(status: Status) -> Channel | None:
    edges = status.get("best_channel")
    return Channel(edges[0], edges[1], status["best_channel_gain_db"]) if edges else None


def is_overload(status: Status) -> bool:
    """An I/Q image and impulses come at any level, so a lower gain would not cure them."""
    if status["state"] == "bypassed" or status.get("removed_fraction"):
        return status["saturated_fraction"] >= 1e-4
    return status["state"] != "idle" and not status.get("image_only")


def offsets(channel: Channel, unit: str = "Hz") -> str:
    """As `--wanted` takes them."""
    return f"{short(channel.low_hz, 3)}:{short(channel.high_hz, 3)} {unit}"


def gain_parts(
    gain_db: float, best: Channel | None, place: Callable[[Channel], str] = offsets
) -> tuple[str, str]:
    """Words for the band's gain and for the best channel's. One that adds nothing is empty."""
    overall = f"about {gain_db:.0f} dB" if gain_db >= 1 else ""
    if not best or (overall and best.estimated_gain_db < gain_db + 1):
        return overall or "under 1 dB", ""
    return overall, f"up to {best.estimated_gain_db:.0f} dB at {place(best)}"


def gain_words(
    gain_db: float,
    best: Channel | None,
    where: str = "",
    place: Callable[[Channel], str] = offsets,
) -> str:
    """For a state of recovering. `where` names the band of `gain_db`."""
    overall, most = gain_parts(gain_db, best, place)
    if overall and most:
        return f"{overall} {where or band_words(None)}, and {most}"
    return most or f"{overall} {where}".rstrip()


class StatusLog:
    """history: evenly thinned statuses. samples: how many were spent in each (state, reason).

    reached: the samples that the statuses cover. imaged: those with only an I/Q image to undo.
    """

    def __init__(self) -> None:
        self.history: list[Status] = []
        self.samples: Counter[tuple[str, str]] = Counter()
        self._saturated, self._count, self._stride, self.reached = 0.0, 0, 1, 0
        self._gained, self._slight, self.imaged = 0.0, False, 0
        self._best: Channel | None = None
        self._best_gained, self._best_span = 0.0, 0
        self._worst: Status = {}
        self._last: Status = {}
        self._methods: Counter[str] = Counter()
        self._sums: dict[str, float] = defaultdict(float)  # each times its samples

    def add(self, status: Status) -> None:
        span, self.reached = status["sample"] - self.reached, status["sample"]
        self._last = status
        if not span and self._worst:
            return
        self.samples[status["state"], status["reason"]] += span
        self._methods[status.get("method", "none")] += span
        self._saturated += span * status["saturated_fraction"]
        self._gained += span * status["estimated_gain_db"] * (status["state"] == "recovering")
        self._slight |= status["estimated_gain_db"] > 0
        for key in "skipped_fraction", "removed_fraction", "over_best_gain":
            self._sums[key] += span * status.get(key, 0)
        self._sums["floor_rise"] += span * 10 ** (status.get("impulse_floor_db", 0) / 10)
        self.imaged += span * bool(status.get("image_only"))
        if best := best_channel(status):
            self._best_gained += span * best.estimated_gain_db
            self._best_span += span
            if not self._best or best.estimated_gain_db >= self._best.estimated_gain_db:
                self._best = best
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

    @property
    def best_channel(self) -> Channel | None:
        """Where most was gained. Its gain is a mean, since the highest estimate errs upwards."""
        mean_db = self._best_gained / max(self._best_span, 1)
        return self._best and self._best._replace(estimated_gain_db=mean_db)

    @property
    def image_only(self) -> bool:
        """It recovered, and all that it undid was an imbalance of I and Q."""
        return self.imaged > 0 and self.imaged / self.reached >= self.share("recovering")

    def gain_rows(
        self, where: str = "", place: Callable[[Channel], str] = offsets
    ) -> list[tuple[str, str]]:
        """What goes ahead of all other rows. `where` names the band."""
        if not (share := self.share("recovering")):
            return [
                (GAIN, "0 dB: passing through" if not self._slight else "under 1 dB (estimated)")
            ]
        words = gain_words(self.gain_db, self.best_channel, where, place)
        if self._sums["over_best_gain"] >= 0.5 * share * self.reached:
            words = f"{gain_parts(self.gain_db, None)[0]} {_OVER_BEST}"
        return [(GAIN, f"{words}{' while recovering' * (share < 1)} (estimated)")]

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
            rows.append(("saturated", self._saturation()))
        used = [_METHODS[name] for name, _ in (+self._methods).most_common() if name in _METHODS]
        if used:
            rows.append(("method", "; ".join(used)))
        if status["noise_dbfs"] is not None:
            rows.append(("noise", _level(status["noise_dbfs"], status["noise_estimated"], 0)))
        for low, high, power in status["estimated_interferers"]:
            band = f"{short(low, 4)}:{short(high, 4)} {unit}"
            rows.append(("interferer", f"{band} at {_level(power, True, 0)}"))
        if skipped := self._sums["skipped_fraction"] / self.reached:
            rows.append(("skipped", f"{percent(skipped)} of samples, for lack of time"))
        if impulses := self.impulse_words():
            rows.append(("impulses", impulses))
        if "reference" in status:
            rows.append(("reference", _reference(status)))
        if status["advice"]:
            rows.append(("advice", status["advice"]))
        return rows

    @property
    def impulse_floor_db(self) -> float:
        """By how much impulses raised the input's floor, over all the samples."""
        return 10 * math.log10(max(self._sums["floor_rise"] / max(self.reached, 1), 1))

    def impulse_words(self) -> str:
        rise = f"the floor by about {self.impulse_floor_db:.0f} dB (estimated)"
        is_worth_saying = self.impulse_floor_db >= _WORTH_SAYING_DB
        if removed := self._sums["removed_fraction"] / max(self.reached, 1):
            share = f"{removed:.2%}" if removed >= 1e-4 else "under 0.01%"
            return f"removed from {share} of samples" + f"; they raised {rise}" * is_worth_saying
        option = "remove_impulses (--remove-impulses) takes them out, with any pulses that you want"
        return f"they raise {rise}; {option}" * is_worth_saying

    def _saturation(self) -> str:
        if self.saturated_fraction >= 1e-4:
            return f"{self.saturated_fraction:.2%} of samples"
        few = "under 0.01% of samples" if self.saturated_fraction else "no samples"
        if self.image_only or self._worst["front_end"] == "clip" or not self.share("recovering"):
            return few
        return f"{few}, but this front end distorts before it saturates"

    def lag(self) -> list[tuple[str, str]]:
        """A row if the block has lately been slower than its samples. A file can wait for it."""
        if not self._last.get("load_advice"):
            return []
        load, advice = self._last["load"], self._last["load_advice"]
        doing = _PACES.get(self._last.get("pace", "")) or f"a second of samples takes {load:.2f} s"
        return [("too slow", f"{doing}; {advice}")]


def status_rows(status: Status) -> dict[str, str]:
    """One status by its labels, in the words that `lmlvamp recover` prints."""
    interferers = sorted(status["estimated_interferers"], key=lambda band: -band[2])
    log = StatusLog()
    log.add({**status, "sample": 1, "estimated_interferers": interferers})
    rows = log.summary()
    bands = [text for label, text in rows if label == "interferer"]
    if len(bands) > _LISTED:
        bands[_LISTED:] = [f"{len(bands) - _LISTED} more"]
    state = f"{status['state'].replace('_', ' ')}: {status['reason']}"
    texts = {**dict(log.gain_rows() + rows), "state": state, "interferer": ", ".join(bands)}
    for label, text in log.lag():  # lost samples matter more than the gain does
        texts["advice"] = f"{label}: {text}"
    return texts


def load_words(status: Status) -> str:
    """Empty until the load is known."""
    if status.get("load") is None:
        return ""
    skipped = status["skipped_fraction"]
    parts = [f"{status['load']:.0%}", _PACES.get(status["pace"])]
    return ", ".join(filter(None, [*parts, skipped and f"{percent(skipped)} of samples skipped"]))


def band_words(wanted: object) -> str:
    return "over the whole band" if wanted is None else "in the wanted band"


def percent(share: float) -> str:
    """A share above 0, which a brief event must not round away."""
    return f"{share:.0%}" if share >= 0.01 else "under 1%"


def _severity(status: Status) -> tuple[bool, bool, float]:
    busy = status["state"] != "idle"
    return is_overload(status), busy, round(status["saturated_fraction"], 2)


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
