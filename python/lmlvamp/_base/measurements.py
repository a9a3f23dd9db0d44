# SPDX-License-Identifier: GPL-3.0-or-later
"""Statistics of a stream that comes in pieces of complex64 (n,), each in constant memory."""

import numpy as np

Rails = tuple[float, float]
_ROWS = 512
_SHIFT = 15  # what remains of a float32 is its exponent and 8 bits of its fraction


def finite(samples: np.ndarray) -> np.ndarray:
    """`samples`, with zero for each NaN and infinity."""
    good = np.isfinite(samples)
    return samples if good.all() else np.where(good, samples, np.complex64(0))


class Extremes:
    """Counts the samples at the lowest and highest I and Q, exactly and in one pass.

    values: lowest I, highest I, lowest Q, highest Q. invalid: the count of NaNs and infinities.
    Samples that are `real` have no Q to be at an extreme.
    """

    def __init__(self, real: bool = False) -> None:
        self._real = real
        self.values = [np.inf, -np.inf, np.inf, -np.inf]
        self.samples = self.invalid = 0
        self._energy = 0.0
        self._counts = np.zeros(16, np.int64)  # by the set of extremes that a sample is at

    def add(self, samples: np.ndarray) -> None:
        self.samples += len(samples)
        self.invalid += int(np.count_nonzero(~np.isfinite(samples)))
        x, sets = finite(samples), np.zeros(len(samples), np.uint8)
        self._energy += float(np.square(x.view(np.float32), dtype=float).sum())
        for side, part in enumerate([x.real, x.real, x.imag, x.imag]):
            value = float((np.max if side % 2 else np.min)(part, initial=self.values[side]))
            if value != self.values[side]:  # those counted so far were not at the extreme
                self.values[side] = value
                folded = self._counts.reshape(-1, 2, 1 << side)
                folded[:, 0] += folded[:, 1]
                folded[:, 1] = 0
            sets |= (part == value).view(np.uint8) << side
        self._counts += np.bincount(sets, minlength=16)

    def count(self, sides: list[int]) -> int:
        """The samples at any of these extremes, which are indices into `values`."""
        if self._real:
            sides = [side for side in sides if side < 2]
        return int(self._counts[np.arange(16) & sum(1 << side for side in set(sides)) > 0].sum())

    def sides_at(self, rails: Rails | None) -> list[int]:
        """The extremes that lie on a sample type's rails."""
        return [side for side in range(4) if rails and self.values[side] == rails[side % 2]]

    @property
    def power(self) -> float:
        return self._energy / max(self.samples, 1)


class Framer:
    """Cuts streams of one length into windowed frames, and transforms them."""

    def __init__(self, window: np.ndarray, hop: int) -> None:
        self._window, self._hop = window, hop
        self.rest: np.ndarray | None = None  # complex (streams, n): what awaits a full frame

    def spectra(self, *streams: np.ndarray) -> np.ndarray:
        """Complex (streams, frames, bins), of the frames that these samples complete."""
        x = np.array([finite(stream) for stream in streams])
        x = x if self.rest is None else np.hstack([self.rest, x])
        size = len(self._window)
        count = max(0, (x.shape[1] - size) // self._hop + 1)
        self.rest = x[:, count * self._hop :]
        if not count:
            return np.empty((len(x), 0, size), complex)
        frames = np.lib.stride_tricks.sliding_window_view(x, size, 1)[:, :: self._hop]
        return np.fft.fft(frames * self._window)


class Waterfall:
    """Mean power against time and frequency. Its rows merge in pairs as the stream grows."""

    BINS = 512

    def __init__(self) -> None:
        window = np.kaiser(self.BINS, 10)
        self._framer = Framer(window / np.sqrt(self.BINS * np.sum(window**2)), self.BINS)
        self._sums = np.zeros((_ROWS, self.BINS))
        self.frames, self._per_row = 0, 1

    def add(self, samples: np.ndarray) -> None:
        spectra = self._framer.spectra(samples)[0]
        while self.frames + len(spectra) > _ROWS * self._per_row:
            merged = self._sums[::2] + self._sums[1::2]
            self._sums, self._per_row = np.vstack([merged, 0 * merged]), 2 * self._per_row
        rows = (self.frames + np.arange(len(spectra))) // self._per_row
        rows, starts = np.unique(rows, return_index=True)
        if len(rows):
            self._sums[rows] += np.add.reduceat(spectra.real**2 + spectra.imag**2, starts)
        self.frames += len(spectra)

    def rows(self) -> np.ndarray:
        """Power per bin, float (rows, BINS), lowest frequency first."""
        frames = np.diff([*range(0, self.frames, self._per_row), self.frames])
        return np.fft.fftshift(self._sums[: len(frames)] / frames[:, None], 1)

    def spectrum(self) -> np.ndarray:
        """Float (BINS,): the mean over time, which sums to the stream's power."""
        return np.fft.fftshift(self._sums.sum(0)) / max(self.frames, 1)


class Histogram:
    """Counts magnitudes by their leading bits, so that their range need not be known beforehand."""

    def __init__(self) -> None:
        self._counts = np.zeros(0x7F800000 >> _SHIFT, np.int64)

    def add(self, values: np.ndarray) -> None:
        """Takes float32 (n,), and ignores their signs and those that are not finite."""
        keys = (abs(values).view(np.uint32) >> _SHIFT).astype(np.intp)
        self._counts += np.bincount(keys, minlength=len(self._counts))[: len(self._counts)]

    def _values(self) -> np.ndarray:
        return (np.arange(len(self._counts), dtype=np.uint32) << _SHIFT).view(np.float32)

    def quantile(self, share: float) -> float:
        total = np.cumsum(self._counts)
        return float(self._values()[np.searchsorted(total, share * total[-1])])

    def shares(self, edges: np.ndarray) -> np.ndarray:
        """The share of all values in each bin between `edges`."""
        counts = np.histogram(self._values(), edges, weights=self._counts)[0]
        return counts / max(self._counts.sum(), 1)
