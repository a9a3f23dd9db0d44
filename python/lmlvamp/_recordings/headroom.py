# SPDX-License-Identifier: GPL-3.0-or-later
"""The gain that fits restored peaks into an integer type. It is exactly 1 until they need room.

The level holds still while every peak fits. Just before one that would not, it falls to just
fit all that are in view. It creeps back only after no peak has come near it for a long time.

It is decided once a step, on a grid counted from the first sample, so it does not depend on how
the samples are cut into pieces. Within a step it is a straight line, which makes no click.
"""

import math
from collections import deque
from collections.abc import Iterator
from itertools import groupby, islice

import numpy as np

from .._base.measurements import Rails

_STEP_SECONDS = 0.001
_STEP_SAMPLES = (32, 1 << 16)  # shorter ramps would splatter, and longer ones fill the memory
_VIEW_STEPS = 4  # a burst's rising edge; seeing further lowers the level early, and loses messages
_HOLD_STEPS = 1000  # outlasts the gaps of a bursty blocker, but not those between sensors' messages
_RISE_DB = 0.01  # a step
_NEAR_DB = 1.5  # the highest peak wanders by less than this while an overload is steady
_MOST_DB = 18.0  # a higher peak is a fault, and not worth the bits that it would cost

Piece = tuple[np.ndarray, np.ndarray | float]  # complex64 (n,), and its gain: one, or float32 (n,)


def amplitude(headroom_db: float) -> float:
    return 10 ** (-headroom_db / 20)


class Headroom:
    """Samples wait here until the peaks after them are known.

    least_db, most_db: the range of the headroom so far. lowered: the samples that had any.
    """

    def __init__(self, rails: Rails, rate: float) -> None:
        self._rails = rails
        self._step = int(np.clip(rate * _STEP_SECONDS, *_STEP_SAMPLES))
        self._rest = np.empty(0, np.complex64)  # less than a step
        self._waiting: deque[np.ndarray] = deque()
        self._needs: deque[float] = deque()  # in dB, of each step that waits
        self._db: float | None = None  # at the end of the last step that went out
        self._unneeded = 0  # steps since a peak came near the level
        self.least_db, self.most_db, self.lowered = math.inf, 0.0, 0

    @property
    def exhausted(self) -> bool:
        """Whether a peak has needed all the headroom that may be taken."""
        return self.most_db >= _MOST_DB

    def add(self, samples: np.ndarray) -> Iterator[Piece]:
        """Takes complex64 (n,), and yields the samples whose gain is now known."""
        samples = np.concatenate([self._rest, samples])
        whole, self._rest = np.split(samples, [len(samples) // self._step * self._step])
        self._queue(whole)
        return self._release(keep=_VIEW_STEPS - 1)

    def finish(self) -> Iterator[Piece]:
        """Yields the samples that still wait."""
        self._queue(self._rest)
        self._rest = self._rest[:0]
        return self._release(keep=0)

    def _queue(self, samples: np.ndarray) -> None:
        if not len(samples):
            return
        values, starts = samples.view(np.float32), np.arange(0, 2 * len(samples), 2 * self._step)
        low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        peaks = np.fmax(low.astype(float) / self._rails[0], high.astype(float) / self._rails[1])
        self._needs += np.minimum(20 * np.log10(np.fmax(peaks, 1)), _MOST_DB).tolist()
        self._waiting.append(samples)

    def _release(self, keep: int) -> Iterator[Piece]:
        while (due := (len(self._needs) - keep) * self._step) > 0:
            samples = self._waiting.popleft()
            if len(samples) > due:
                self._waiting.appendleft(samples[due:])
                samples = samples[:due]
            for ends, steps in groupby(self._steer() for _ in samples[:: self._step]):
                length = len(list(steps)) * self._step
                yield self._give(samples[:length], *ends)
                samples = samples[length:]

    def _steer(self) -> tuple[float, float]:
        """Takes the next step out of the queue, and returns the headroom at its start and end."""
        now, need = self._db or 0.0, max(islice(self._needs, 2))  # a ramp ends before its peak
        self._unneeded = 0 if need > max(now - _NEAR_DB, 0) else self._unneeded + 1
        if need > now:
            end = max(islice(self._needs, _VIEW_STEPS))
        else:
            end = max(now - _RISE_DB, 0.0) if self._unneeded > _HOLD_STEPS else now
        self._needs.popleft()
        start, self._db = end if self._db is None else now, end
        return start, end

    def _give(self, part: np.ndarray, *ends_db: float) -> Piece:
        self.least_db, self.most_db = min(self.least_db, *ends_db), max(self.most_db, *ends_db)
        self.lowered += len(part) * any(ends_db)
        first, last = map(amplitude, ends_db)
        if first == last:
            return part, first
        return part, np.linspace(first, last, self._step, False, dtype=np.float32)[: len(part)]
