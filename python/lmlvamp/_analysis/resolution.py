# SPDX-License-Identifier: GPL-3.0-or-later
"""How finely a spectrum is taken. The samples alone decide, so a stated rate changes no finding."""

import numpy as np

from .peaks import Spectrum

_FEWEST_BINS, _MOST_BINS = 256, 4096
_FEWEST_FRAMES = 16
_RESOLVED = 14  # bins across a signal: over twice as many as the window gives a tone
_SMOOTHED = 16  # samples
_KEYED = 0.4  # the share of the time in pauses; noise, and the beat of two carriers, have 0.2


def _is_keyed(runs: list[np.ndarray]) -> bool:
    x = np.concatenate(runs)
    pieces = x[: len(x) - len(x) % _SMOOTHED].reshape(-1, _SMOOTHED)
    power = np.square(abs(pieces.astype(complex))).sum(1)
    if not power.any():
        return False
    while_on = np.average(power, weights=power)
    return bool(np.mean(power < while_on / 8) > _KEYED)


def bins_for(runs: list[np.ndarray]) -> int:
    """For complex (n,) runs: as many as their length allows, unless they are keyed.

    Fine bins break a keyed signal into a comb of lines, so it gets just enough to resolve it.
    """
    longest = max(map(len, runs))
    most = 1 << int(np.log2(np.clip(longest / _FEWEST_FRAMES, 64, _MOST_BINS)))
    size = min(_FEWEST_BINS, most) if _is_keyed(runs) else most
    while size < most and not any(
        len(peak.bins) >= _RESOLVED for peak in Spectrum(runs, size).peaks()[:1]
    ):
        size *= 2
    return size
