# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives an integer output the input's own samples, except where the restored ones are better.

Restored peaks cost such an output some of its level, and decoders have thresholds. That is paid
only where ghosts go: at equal power, some channel of the spectrum must fall.

It goes by the samples and not by the status, which would come too late for a live pipe. Frames lie
on a grid counted from the first sample, so it does not depend on how the samples are cut.
"""

import math
from collections import deque

import numpy as np

WORTH_DB = 2.0  # about the level that a lightly clipped burst costs
_FRAME_SECONDS = 0.001
_FRAME_SAMPLES = (1 << 10, 1 << 13)
_CHANNEL_BINS, _SPAN_FRAMES = 8, 32  # with fewer, a channel would fall by chance
_SPAN_SECONDS = 0.25  # a brief ghost counts for its share of this time
_HOLD_SPANS = 40  # a live pipe cannot look ahead, so it stays ready for a blocker's next burst
_TRUSTED_SPANS = 4  # a verdict covers these before it, and spares the work on those after it
_FADE_FRAMES = 4  # a verdict can come in mid-message, where a step in the level would lose it
_AHEAD_SAMPLES = 1 << 20  # at most; they wait in memory


class Bypass:
    """`length` is the recording's, if known. Unless it is `live`, samples wait for later verdicts.

    withheld: whether any sample that the recovery changed went out as it came.
    found_gain: whether any were worth restoring.
    """

    def __init__(self, rate: float, length: int | None, live: bool) -> None:
        self._frame = 1 << int(math.log2(np.clip(rate * _FRAME_SECONDS, *_FRAME_SAMPLES)))
        self._window = np.hanning(self._frame)
        span = min(rate * _SPAN_SECONDS, length or math.inf)
        self._span = max(int(span), _SPAN_FRAMES * self._frame)
        self._ahead = 0 if live else min(_TRUSTED_SPANS * self._span, _AHEAD_SAMPLES)
        self._rest = np.empty((2, 0), np.complex64)  # less than a frame, before and after
        self._waiting: deque[np.ndarray] = deque()
        self._restored: deque[tuple[int, int]] = deque()  # the start and end of each such stretch
        self._taken = self._given = self._judged = self._trusted = 0  # places in the stream
        self._power = np.zeros((2, self._frame // _CHANNEL_BINS))  # of the changed frames
        self._share = 0.0  # that those frames have of the span
        self.withheld = self.found_gain = False

    def add(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Takes the recovery's input and output, complex64 (n,), and returns what is decided."""
        start = self._taken - self._rest.shape[1]
        pair = np.empty((2, self._rest.shape[1] + len(before)), np.complex64)
        for row, rest, new in zip(pair, self._rest, (before, after), strict=True):
            np.concatenate([rest, new], out=row)
        self._waiting.append(pair[:, self._rest.shape[1] :])
        self._taken += len(before)
        whole, self._rest = np.split(pair, [pair.shape[1] // self._frame * self._frame], axis=1)
        frames = whole.reshape(2, -1, self._frame)
        for index in np.flatnonzero(_differ(*frames).any(1)).tolist():
            end = start + (index + 1) * self._frame
            if end > self._trusted and self._gains(frames[:, index], end):
                self._restore_around(end)
        return self._release(self._taken - self._ahead)

    def finish(self) -> np.ndarray:
        """Returns the samples that still wait."""
        return self._release(self._taken)

    def _gains(self, frame: np.ndarray, end: int) -> bool:
        kept, self._judged = math.exp((self._judged - end) / self._span), end
        channels = np.fft.fft(frame * self._window).view(float).reshape(2, -1, 2 * _CHANNEL_BINS)
        self._power = kept * self._power + np.einsum("ijk,ijk->ij", channels, channels)
        self._share = kept * self._share + self._frame / self._span
        plain, restored = (power / power.sum() for power in self._power + 1e-30)
        return bool(1 + self._share * (np.max(plain / restored) - 1) > 10 ** (WORTH_DB / 10))

    def _restore_around(self, verdict: int) -> None:
        self.found_gain, self._trusted = True, verdict + _TRUSTED_SPANS * self._span
        start = verdict - self._ahead
        if self._restored and self._restored[-1][1] >= start:
            start = self._restored.pop()[0]
        self._restored.append((start, verdict + _HOLD_SPANS * self._span))

    def _release(self, end: int) -> np.ndarray:
        parts = [np.empty(0, np.complex64)]
        while self._given < end:
            while self._restored and self._restored[0][1] <= self._given:
                self._restored.popleft()
            start, stop = self._restored[0] if self._restored else (end, end)
            restores = start <= self._given
            count = min(stop if restores else start, end) - self._given
            (before, after), later = np.split(self._waiting.popleft(), [count], axis=1)
            if later.size:
                self._waiting.appendleft(later)
            parts.append(self._faded(before, after, self._given - start) if restores else before)
            self.withheld = self.withheld or not restores and bool(_differ(before, after).any())
            self._given += len(before)
        return np.concatenate(parts)

    def _faded(self, before: np.ndarray, after: np.ndarray, elapsed: int) -> np.ndarray:
        if elapsed >= (length := _FADE_FRAMES * self._frame):
            return after
        left = np.maximum(1 - (elapsed + np.arange(len(after), dtype=np.float32)) / length, 0)
        return np.asarray(after + left * (before - after), np.complex64)


def _differ(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """For each I and Q, which is faster than for each sample."""
    return before.view(np.float32) != after.view(np.float32)
