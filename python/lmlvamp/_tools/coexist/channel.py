# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel filter of the links that are not single carriers. It also resamples."""

import numpy as np
from scipy import fft, ndimage

from .plan import SKIRT

_RINGING = 64  # in reciprocal bandwidths


def channel(x: np.ndarray, width: float, times: np.ndarray) -> np.ndarray:
    """What `x` has within `width` cycles per sample around 0 Hz, at `times` in samples."""
    size = fft.next_fast_len(len(x) + min(int(_RINGING / width), len(x)))
    edge = int((size - 1) * width / 2)
    bins, count = np.arange(-edge, edge + 1), fft.next_fast_len(4 * edge + 4)
    slope = np.minimum((1 - abs(bins) / (edge + 1)) / SKIRT, 1)
    spectrum = np.zeros(count, np.complex64)
    spectrum[bins] = fft.fft(x, size)[bins] * np.sin(np.pi / 2 * slope) ** 2 * (count / size)
    at = [times * (count / size)]
    return ndimage.map_coordinates(fft.ifft(spectrum), at, order=5, mode="grid-wrap")
