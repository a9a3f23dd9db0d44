# SPDX-License-Identifier: GPL-3.0-or-later
"""A gain that is exactly 1 until peaks pass an integer type's rails, and moves slowly.

It is decided once a step, on a grid counted from the first sample, so it does not depend on how
the samples are cut into pieces. Within a step it is a straight line, which makes no click.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from .._base.measurements import Rails

_STEP_SECONDS = 0.004
_STEP_SAMPLES = (256, 1 << 16)  # shorter ramps would splatter, and longer ones fill the memory
_TAKE_DB, _GIVE_DB = 0.5, 0.1  # a step
_HOLD_STEPS = 125  # outlasts the gaps of a bursty blocker, but not those between sensors' messages
_SPARE_DB = 0.5  # over the highest peak, so that the next one seldom moves the gain
_SLACK_DB = 1.5  # the highest peak wanders by less than this while an overload is steady
_MOST_DB = 18.0  # a higher peak is a fault, and not worth the bits that it would cost

Piece = tuple[np.ndarray, np.ndarray | float]  # complex64 (n,), and its gain: one, or float32 (n,)


def amplitude(headroom_db: float) -> float:
    return 10 ** (-headroom_db / 20)


class Headroom:
    """With `look_ahead`, samples wait until the gain can be down before their peaks come.

    Without it none waits, and peaks meet the rails, as they did in the input, while the gain falls.
    least_db, most_db: the range of the headroom so far. lowered: the samples that had any.
    """

    def __init__(self, rails: Rails, rate: float, look_ahead: bool) -> None:
        self._rails = rails
        self._step = int(np.clip(rate * _STEP_SECONDS, *_STEP_SAMPLES))
        self._ramp = np.arange(self._step, dtype=np.float32) / np.float32(self._step)
        self._ahead = math.ceil(_MOST_DB / _TAKE_DB) + 1 if look_ahead else 0  # in steps
        self._needs = deque([0.0] * self._ahead, _HOLD_STEPS + self._ahead)  # in dB, of each step
        self._waiting: deque[np.ndarray] = deque()
        self._peak = 0.0  # of the step that is coming in, where 1 is a rail
        self._taken = self._given = 0
        self._from_db = self._to_db = 0.0
        self.least_db, self.most_db, self.lowered = math.inf, 0.0, 0

    def add(self, samples: np.ndarray) -> Iterator[Piece]:
        """Takes complex64 (n,), and yields the samples whose gain is now known."""
        while len(samples):
            room = self._step - self._taken % self._step
            part, samples = samples[:room], samples[room:]
            values = part.view(np.float32)
            low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
            self._peak = max(self._peak, low / self._rails[0], high / self._rails[1])
            self._taken += len(part)
            if self._ahead:
                self._waiting.append(part.copy())
            else:
                yield self._give(part)
            if len(part) == room:
                yield from self._end_step()

    def finish(self) -> Iterator[Piece]:
        """Yields the samples that still wait."""
        while self._waiting:
            self._taken += self._step - self._taken % self._step
            yield from self._end_step()

    def _end_step(self) -> Iterator[Piece]:
        self._needs.append(min(20 * math.log10(max(self._peak, 1)), _MOST_DB))
        self._peak = 0.0
        due = self._taken - (self._ahead - 1) * self._step
        if due > 0:
            self._steer()
        while self._waiting and self._given < due:
            yield self._give(self._waiting.popleft())

    def _steer(self) -> None:
        """Sets the ramp of the next step to go out."""
        now, highest = self._to_db, max(self._needs)
        pressing = self._needs[-1]
        if self._ahead and highest:  # the headroom from which each coming peak is just met in time
            pressing = max(
                self._needs[at - self._ahead] - _TAKE_DB * max(at - 1, 0)
                for at in range(self._ahead)
            )
        if pressing > now and not self._given:  # nothing has gone out, so there is nothing to ramp
            now = self._to_db = highest + _SPARE_DB
        elif pressing > now:
            self._to_db = now + _TAKE_DB
        elif not highest or now > highest + _SLACK_DB:
            self._to_db = max(now - _GIVE_DB, 0.0)
        self._from_db = now

    def _give(self, part: np.ndarray) -> Piece:
        at, ends = self._given % self._step, (self._from_db, self._to_db)
        self._given += len(part)
        self.least_db, self.most_db = min(self.least_db, *ends), max(self.most_db, *ends)
        self.lowered += len(part) * any(ends)
        first, last = map(amplitude, ends)
        if first == last:
            return part, first
        return part, np.float32(first) + np.float32(last - first) * self._ramp[at : at + len(part)]
