# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording that plays over and over, at its own rate."""

import time

import numpy as np

from ..._base.errors import InputError
from ..._recordings import Recording
from .protocol import Command
from .radio import CHUNK, Radio

_READ_SECONDS = 0.02
_MOST_LATE = 0.25  # seconds; after a longer stall it goes on from there, and does not rush


class RecordedRadio(Radio):
    tunes = False

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self.name, self.rate = recording.name, recording.require_rate()
        self.frequency, self.bits = recording.frequency, recording.bits
        if not recording.samples:
            raise InputError(f"{self.name} is empty or a pipe, and so cannot loop; name a file")
        self._samples = np.empty(int(np.clip(self.rate * _READ_SECONDS, 1, CHUNK)), np.complex64)
        self.begin()

    def begin(self) -> None:
        self._recording.seek(0)
        self._due = time.monotonic()

    def read(self) -> np.ndarray:
        count = self._recording.read_into(self._samples)
        if count < len(self._samples):
            self._recording.seek(0)
        now = time.monotonic()
        self._due = max(self._due + count / self.rate, now - _MOST_LATE)
        time.sleep(max(self._due - now, 0))
        return self._samples[:count]

    def set_rate(self, rate: float) -> None:
        """A recording has one rate."""

    def set_gain(self, gain_db: float) -> None:
        """A recording has no gain to set."""

    def obey(self, command: Command, value: int) -> None:
        """Nor can it be tuned."""

    def close(self) -> None:
        self._recording.close()
