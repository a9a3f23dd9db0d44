# SPDX-License-Identifier: GPL-3.0-or-later
"""The gain that fits restored peaks into an integer type, by the rule in lib/library/headroom.h.

It is decided once a step, on a grid counted from the first sample, so it does not depend on how
the samples are cut into pieces.
"""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from .. import _native
from .._base.measurements import Rails

Piece = tuple[np.ndarray, np.ndarray | float]  # complex64 (n,), and its gain: one, or float32 (n,)


def amplitude(headroom_db: float) -> float:
    return 10 ** (-headroom_db / 20)


class Headroom:
    """Samples wait here until the peaks after them are known.

    least_db, most_db: the range of the headroom so far. lowered: the samples that had any.
    """

    def __init__(self, rails: Rails, rate: float) -> None:
        self._rule = _native.headroom(*rails, rate)
        self._step: int = self._rule.step()
        self._slope = np.linspace(0, 1, self._step, False, dtype=np.float32)
        self._waiting = np.empty(0, np.complex64)
        self.least_db, self.most_db, self.lowered = math.inf, 0.0, 0

    @property
    def exhausted(self) -> bool:
        """Whether a peak has needed all the headroom that may be taken."""
        return self.most_db >= self._rule.most_db

    def add(self, samples: np.ndarray) -> Iterator[Piece]:
        """Takes complex64 (n,), and yields the samples whose gain is now known."""
        self._waiting = np.concatenate([self._waiting, samples])
        return self._release(max(len(self._waiting) // self._step - self._rule.view + 1, 0))

    def finish(self) -> Iterator[Piece]:
        """Yields the samples that still wait."""
        return self._release(-(-len(self._waiting) // self._step))

    def _release(self, steps: int) -> Iterator[Piece]:
        ramps = self._rule.ramps(self._waiting, steps * self._step)
        for ends, same in groupby(ramps):
            length = len(list(same)) * self._step
            part, self._waiting = self._waiting[:length], self._waiting[length:]
            yield self._give(part, *ends)

    def _give(self, part: np.ndarray, *ends_db: float) -> Piece:
        self.least_db, self.most_db = min(self.least_db, *ends_db), max(self.most_db, *ends_db)
        self.lowered += len(part) * any(ends_db)
        first, last = map(amplitude, ends_db)
        if first == last:
            return part, first
        return part, first + (last - first) * self._slope[: len(part)]
