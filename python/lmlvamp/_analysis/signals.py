# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells real signals from ghosts, by the spectra before and after recovery. See docs/ghosts.md."""

from dataclasses import dataclass

import numpy as np

from .._base.units import to_db
from .peaks import Peak, Spectrum
from .products import Lock, Waveforms, find_lock
from .resolution import bins_for

REAL, GHOST, UNCERTAIN = KINDS = "real", "ghost", "uncertain"
MOST = 100  # peaks of each spectrum, strongest first
_HALF = 0.5  # of a signal's power: what has more of it than this decides
_STRONGEST_PRODUCT = 0.12  # of its parent: a hard limiter's third-order product has a ninth
_CLEAR = 6  # a real signal has this many times the power of what recovery leaves around it
_PAUSED = 0.05  # of a signal's mean power


@dataclass(frozen=True)
class Signal:
    """`power` is that before recovery for a ghost that it removes, and else that after it.

    made_by: the real signals that make it, each with its multiple, or with 0 if that is unknown.
    lowered_db: how far recovery lowers the power in its band.
    """

    kind: str
    peak: Peak
    reason: str
    lowered_db: float
    made_by: tuple[tuple[int, Peak], ...] = ()


class _Judge:
    def __init__(self, runs: list[np.ndarray], size: int, overloaded: bool, failed: bool) -> None:
        before, after = ([run[side] for run in runs] for side in (0, 1))
        self._before, self._after = Spectrum(before, size), Spectrum(after, size)
        self._was, self._is = Waveforms(before), Waveforms(after)
        self._real_valued = not any(run.imag.any() for run in before)
        self._remaining = self._after.peaks()[: MOST << self._real_valued]
        self._removed = [
            peak
            for peak in self._before.peaks()[: MOST << self._real_valued]
            if self._after.over_valleys(peak) < _HALF * self._before.over_valleys(peak)
        ]
        self._overloaded = overloaded or bool(self._removed)
        self._failed = failed and not self._removed
        self._parents: dict[Peak, np.ndarray] = {}

    def signals(self) -> list[Signal]:
        found = [signal for peak in self._remaining if (signal := self._what_remains(peak))]
        found += [self._ghost(peak) for peak in self._removed]
        # Real-valued samples show each signal again at its negative frequency.
        found = [s for s in found if not self._real_valued or s.peak.edges[1] > 0]
        return sorted(found, key=lambda signal: signal.peak.centre)

    def _signal(self, kind: str, peak: Peak, reason: str, lock: Lock | None = None) -> Signal:
        was, now = (s.power.take(peak.bins, mode="wrap").sum() for s in (self._before, self._after))
        return Signal(kind, peak, reason, to_db(was) - to_db(now), lock.terms if lock else ())

    def _ghost(self, peak: Peak) -> Signal:
        lock = find_lock(peak, self._was.of(peak), self._parents)
        strong = tuple((0, parent) for parent in self._parents if self._is_strong(parent))
        return self._signal(GHOST, peak, "recovery removes it", Lock(lock.terms or strong))

    def _is_strong(self, peak: Peak) -> bool:
        return peak.power > _STRONGEST_PRODUCT * self._remaining[0].power

    def _left_of(self, ghost: Peak) -> float:
        """The power that recovery would leave of a ghost, going by what it leaves of the others."""
        others = [other for other in self._removed if other != ghost][:6]
        left = [self._after.over_valleys(other) for other in others]
        return float(np.median(left)) if left else 0.0

    def _what_remains(self, peak: Peak) -> Signal | None:
        """None if it is only the rest of a ghost that is listed."""
        waveform = self._is.of(peak)
        ghost = next((ghost for ghost in self._removed if ghost.overlaps(peak)), None)
        doubt = ""
        if self._may_be_offset(peak, waveform):
            doubt = "it may be the receiver's own offset at 0 Hz"
            if not self._is_strong(peak):
                return self._signal(UNCERTAIN, peak, doubt)
        elif not self._is_strong(peak):
            lock = find_lock(peak, waveform, self._parents)
            if lock.share > _HALF:
                return None if ghost else self._left_product(peak, lock)
            doubt = self._doubt(peak, waveform, ghost) if self._overloaded else ""
        self._parents[peak] = waveform
        if doubt:
            return self._signal(UNCERTAIN, peak, doubt)
        return self._signal(REAL, peak, "it lay under a ghost" if ghost else "")

    def _may_be_offset(self, peak: Peak, waveform: np.ndarray) -> bool:
        """A faint offset drifts, or follows the strong signals, and shows only by its place."""
        is_spike = abs(peak.centre) * peak.size < 1 and not self._is_strong(peak)
        return peak.holds(0) and (is_spike or abs(waveform.mean()) ** 2 > _HALF)

    def _left_product(self, peak: Peak, lock: Lock) -> Signal:
        """One transmitter's sidebands can be products of each other too, but not of strong ones."""
        if self._overloaded and not lock.steady and all(self._is_strong(p) for _, p in lock.terms):
            return self._signal(GHOST, peak, "recovery leaves it", lock)
        return self._signal(UNCERTAIN, peak, "recovery leaves it, so it may be on the air", lock)

    def _doubt(self, peak: Peak, waveform: np.ndarray, ghost: Peak | None) -> str:
        """Why a weak signal in an overloaded receiver may not be real, if there is a reason."""
        if self._failed:
            return "recovery cannot undo this overload"
        for parent in filter(self._is_strong, self._parents):
            paused = abs(self._parents[parent]) ** 2 < _PAUSED
            if paused.mean() > _PAUSED / 2 and np.mean(abs(waveform[paused]) ** 2) < _HALF:
                return "it comes and goes with a strong signal, as a sideband or a ghost would"
        if peak.height < _CLEAR or (ghost and peak.power < _CLEAR * self._left_of(ghost)):
            return "it is too faint to tell from what recovery leaves"
        return ""


def list_signals(runs: list[np.ndarray], overloaded: bool, failed: bool) -> list[Signal]:
    """By frequency. `runs` are complex64 (2, n), before and after a recovery of the whole band.

    `overloaded` and `failed` are what the status says: that there is an overload, and that
    recovery cannot help. A ghost that is seen to go outranks both.
    """
    if not runs:
        return []
    return _Judge(runs, bins_for([run[0] for run in runs]), overloaded, failed).signals()
