# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds what stands out of a mean spectrum. Frequencies are in cycles per sample."""

from dataclasses import dataclass

import numpy as np

from .._base.measurements import Framer
from .._base.units import from_db

_PROMINENCE_DB = 5  # over the higher of the valleys on either side
_CHANCE_DB = 40  # over the root of the frames averaged: noise's own peaks stay under this
_BAND_DB = 25  # a signal's band ends this far under its peak, unless its valley comes first
_RANGE_DB = 90  # under the highest peak: the window's leakage, and rounding in floats
_BATCH = 1 << 16  # samples


def wrapped(cycles: np.ndarray | float) -> np.ndarray:
    """Where a frequency appears once it is sampled."""
    return (np.asarray(cycles) + 0.5) % 1 - 0.5


@dataclass(frozen=True)
class Peak:
    """`bins` are FFT indices, which run on past either end. `power` is that over the valley."""

    bins: range
    size: int
    centre: float
    spread: float  # the RMS width
    power: float
    height: float  # its top over its valley, as a ratio of powers

    @property
    def edges(self) -> tuple[float, float]:
        """Around `centre`, so one of them may lie past half the rate."""
        low, high = (np.array([self.bins.start, self.bins.stop]) - 0.5) / self.size
        turns = round((low + high) / 2 - self.centre)
        return float(low - turns), float(high - turns)

    def holds(self, cycles: float) -> bool:
        low, high = self.edges
        return (cycles - low) % 1 < high - low

    def overlaps(self, other: "Peak") -> bool:
        return self.holds(other.centre) or other.holds(self.centre)


class Spectrum:
    """The mean power of complex (n,) runs in `size` bins, in FFT order. It sums to their power."""

    def __init__(self, runs: list[np.ndarray], size: int) -> None:
        window = np.kaiser(size, 13)
        window /= np.sqrt(size * np.sum(window**2))
        total, energies = np.zeros(size), [np.zeros(0)]
        for run in runs:
            framer = Framer(window, size // 3)
            for at in range(0, len(run), _BATCH):
                spectra = framer.spectra(run[at : at + _BATCH])[0]
                power = spectra.real**2 + spectra.imag**2
                total += power.sum(0)
                energies.append(np.median(power[:, :: size // 32], 1))
        floors = np.concatenate(energies)
        self.power = total / max(len(floors), 1)
        # A burst that raises the floor leaves only its own frames to average.
        self._frames = floors.sum() ** 2 / (floors @ floors) if floors.any() else 0.0

    def over_valleys(self, peak: Peak) -> float:
        """The power in another spectrum's peak, over this one's level at its edges."""
        inside = self.power.take(peak.bins, mode="wrap")
        beside = self.power.take([peak.bins.start - 1, peak.bins.stop], mode="wrap")
        return float(max(inside.sum() - len(inside) * beside.min(), 0))

    def peaks(self) -> list[Peak]:
        """Strongest first. A peak inside the band of a higher one is part of it."""
        from scipy.signal import find_peaks  # slow to load, and a plain `recover` needs none

        if not self._frames:
            return []
        size, first = len(self.power), int(self.power.argmin())
        power = self.power.take(range(first, first + size + 1), mode="wrap")  # no peak is cut
        level = 10 * np.log10(np.maximum(power, power.max() * from_db(-_RANGE_DB)))
        least_db = max(_PROMINENCE_DB, _CHANCE_DB / np.sqrt(self._frames))
        tops, shape = find_peaks(level, prominence=least_db)
        free, found = np.ones(size + 1, bool), []
        for top, prominence in sorted(
            zip(tops, shape["prominences"], strict=True), key=lambda each: -level[each[0]]
        ):
            if not free[top]:
                continue
            inside = free & (level > level[top] - min(_BAND_DB, 2 / 3 * prominence))
            ends = np.flatnonzero(~inside)
            start, stop = ends[np.searchsorted(ends, top) + np.array([-1, 0])] + [1, 0]
            free[start:stop] = False
            excess = power[start:stop] - from_db(level[top] - prominence)
            bins = range(first + start, first + stop)
            centre = float(np.average(bins, weights=excess))
            spread = np.sqrt(np.average((np.array(bins) - centre) ** 2, weights=excess))
            place = float(wrapped(centre / size)), spread / size
            found.append(Peak(bins, size, *place, float(excess.sum()), from_db(prominence)))
        return sorted(found, key=lambda peak: -peak.power)
