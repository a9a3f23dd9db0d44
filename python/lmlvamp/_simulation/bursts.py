# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter that keys on and off."""

from typing import NamedTuple

import numpy as np

_RAMP = 4  # over the channel's width: slow enough that keying stays in the channel


class Bursts(NamedTuple):
    on_s: float
    off_s: float

    def envelope(self, length: int, rate: float, width_hz: float) -> np.ndarray:
        """Float (length,), from 0 to 1. It rises from the first sample, and is down by the last."""
        time = np.arange(length) / rate
        place = time % (self.on_s + self.off_s)
        inside = np.minimum.reduce([place, self.on_s - place, length / rate - time])
        ramp = min(_RAMP / width_hz, self.on_s / 2)
        return np.sin(np.pi / 2 * np.clip(inside / ramp, 0, 1)) ** 2
