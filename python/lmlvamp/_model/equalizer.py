# SPDX-License-Identifier: GPL-3.0-or-later
"""The taps with which the recovery undoes a profile's filter."""

import numpy as np

from .profile import Profile

MAX_TAPS = 255
_BINS = 4096
_FLOOR = 1e-5  # of the filter's gain to the fourth power; it holds the boost to 20 dB
_TOLERANCE = 1e-6  # the power of the taps that are dropped


def equalizer(profile: Profile) -> np.ndarray | None:
    """Centred taps that invert the filter at every frequency that it passes, or None.

    The curve is undone sample by sample, so an error at any frequency spoils them all. That rules
    out the stored equalizer, which gives up wherever the stimulus was weak.
    """
    if profile.filter is None:
        return profile.equalizer
    gains = np.fft.fft(profile.filter, _BINS)
    power = abs(gains) ** 2
    inverse = np.fft.ifft(gains.conj() * power / (power**2 + _FLOOR))
    taps = np.roll(inverse, len(profile.filter) // 2 + MAX_TAPS // 2)[:MAX_TAPS]
    ends = np.cumsum(abs(taps) ** 2 + abs(taps[::-1]) ** 2)[: MAX_TAPS // 2]
    spare = np.count_nonzero(ends < _TOLERANCE)
    return taps[spare : MAX_TAPS - spare]
