# SPDX-License-Identifier: GPL-3.0-or-later
"""A bounded part of a stream, before and after recovery, which can be played again."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._base.measurements import finite

PIECE = 1 << 16
_PIECES = 32
Tunings = list[tuple[int, float]]


@dataclass
class _Piece:
    start: int
    samples: np.ndarray  # complex64 (2, n): before and after
    energy: float


class Kept:
    """All of a short stream. Of a long one, the loudest piece of each of up to 32 equal stretches.

    `tunings` gives the stream's breaks. Only what is at the first one's centre is kept.
    """

    def __init__(self, tunings: Tunings) -> None:
        self._breaks = {at for at, _ in tunings}
        self._starts = np.array([at for at, _ in tunings] + [np.inf])
        self._at_first_centre = [centre == tunings[0][1] for _, centre in tunings]
        self._pieces: dict[int, _Piece] = {}  # by stretch
        self._stretch, self._count, self._seen = 1, 0, 0
        self._open: list[np.ndarray] = []
        self._open_length = 0

    @property
    def retuned(self) -> bool:
        return not all(self._at_first_centre)

    def add(self, before: np.ndarray, after: np.ndarray) -> None:
        """Takes the next complex64 (n,) of the input and of the output."""
        pair = np.array([finite(before), after])
        while pair.size:
            tuning = int(np.searchsorted(self._starts, self._seen, "right")) - 1
            end = min(self._seen + PIECE - self._open_length, self._starts[tuning + 1])
            part, pair = np.split(pair, [int(end) - self._seen], 1)
            self._seen += part.shape[1]
            if self._at_first_centre[tuning]:
                self._open.append(part)
                self._open_length += part.shape[1]
            if self._seen == end:
                self._close()

    def _close(self) -> None:
        if not self._open:
            return
        samples = np.hstack(self._open)
        energy = float(np.square(samples[0].view(np.float32), dtype=float).sum())
        if self._count == _PIECES * self._stretch:
            pieces, self._pieces, self._stretch = self._pieces, {}, 2 * self._stretch
            for stretch, piece in pieces.items():
                self._offer(stretch // 2, piece)
        start = self._seen - self._open_length
        self._offer(self._count // self._stretch, _Piece(start, samples, energy))
        self._count, self._open, self._open_length = self._count + 1, [], 0

    def _offer(self, stretch: int, piece: _Piece) -> None:
        if stretch not in self._pieces or piece.energy > self._pieces[stretch].energy:
            self._pieces[stretch] = piece

    def runs(self) -> list[np.ndarray]:
        """After the stream's end: complex64 (2, n) for each unbroken run of samples."""
        self._close()
        runs: list[list[np.ndarray]] = []
        end = None
        for piece in self._pieces.values():
            if piece.start != end or piece.start in self._breaks:
                runs.append([])
            runs[-1].append(piece.samples)
            end = piece.start + piece.samples.shape[1]
        return [np.hstack(run) for run in runs]


class Replay:
    """The input of `Kept.runs`, which plays like a recording."""

    name = "the kept samples"
    abandon: Callable[[], None] = staticmethod(lambda: None)

    def __init__(self, runs: list[np.ndarray]) -> None:
        self._rest = np.concatenate([np.empty(0, np.complex64), *(run[0] for run in runs)])
        self._starts = np.cumsum([0, *(run.shape[1] for run in runs[:-1])])
        self.samples: int | None = len(self._rest)

    def read(self, count: int) -> np.ndarray:
        part, self._rest = np.split(self._rest, [count])
        return part

    def read_some(self, out: np.ndarray) -> int:
        part = self.read(len(out))
        out[: len(part)] = part
        return len(part)

    def tunings(self) -> Tunings:
        return [(int(start), 0.0) for start in self._starts]
