# SPDX-License-Identifier: GPL-3.0-or-later
"""A bounded part of a recording, which plays like a whole one."""

import numpy as np

from . import Recording

MAX_SAMPLES = 1 << 22
_PIECES = 16


class Excerpt:
    """All of a short recording, evenly spaced pieces of a long one, or the head of a pipe."""

    def __init__(self, source: Recording, whole: bool = False) -> None:
        self._source, self.name, self.samples = source, source.name, source.samples
        self._starts, self._length = [0], None if whole else MAX_SAMPLES
        self._taken = 0
        if not whole and source.samples and source.samples > MAX_SAMPLES:
            self.samples = MAX_SAMPLES
            if source.seekable:
                self._length = MAX_SAMPLES // _PIECES
                room = source.samples - self._length
                self._starts = [room * piece // (_PIECES - 1) for piece in range(_PIECES)]

    def read_some(self, out: np.ndarray) -> int:
        """Fills some of complex64 (n,), and returns the count, which is 0 only at the end."""
        if self._length:
            piece, inside = divmod(self._taken, self._length)
            if piece == len(self._starts):
                return 0
            if piece and not inside:
                self._source.seek(self._starts[piece])
            out = out[: self._length - inside]
        self._taken += (count := self._source.read_into(out))
        return count

    def read(self, count: int) -> np.ndarray:
        out = np.empty(count, np.complex64)
        return out[: self.read_some(out)]

    def abandon(self) -> None:
        self._source.abandon()

    def tunings(self) -> list[tuple[int, float]]:
        """As the recording's, with a break before each piece."""
        own, found = self._source.tunings(), []
        if self._length is None:
            return own
        for piece, start in enumerate(self._starts):
            here = piece * self._length
            found.append((here, [centre for at, centre in own if at <= start][-1]))
            found += [(here + at - start, f) for at, f in own if 0 < at - start < self._length]
        return found

    def spans(self) -> list[tuple[int, int]]:
        """After reading: the first sample and the length of each piece."""
        return [(start, self._taken // len(self._starts)) for start in self._starts]

    def total(self) -> int | None:
        """After reading: the recording's length, or None for a pipe that goes on."""
        if self._source.samples is not None:
            return self._source.samples
        return None if len(self._source.peek(1)) else self._taken
