# SPDX-License-Identifier: GPL-3.0-or-later
"""Modulated carriers at 0 Hz, periodic in their length.

`width` is the channel's, in cycles per sample. As on the air, a carrier's skirts reach past it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

_CREST = 3  # of speech and music after a transmitter's limiter: the peak over the RMS


def _audio(rng: Generator, length: int, bandwidth: float) -> np.ndarray:
    """Real noise whose peaks reach about 1."""
    bins = max(1, round(bandwidth * length))
    x = np.fft.irfft(np.r_[0, rng.standard_normal(2 * bins).view(complex)], length)
    return x / (_CREST * x.std() or 1)


def _bits(rng: Generator, length: int, baud: float, smoothing: float) -> np.ndarray:
    """0 and 1, at least one of each, through a Gaussian filter 3 dB down at `smoothing` bauds."""
    count = max(2, round(baud * length))
    bits = rng.permutation(np.r_[0, 1, rng.integers(2, size=count - 2)])
    spectrum = np.fft.rfft(bits[np.arange(length) * count // length])
    edge = np.arange(len(spectrum)) / (smoothing * count)
    return np.fft.irfft(spectrum * np.exp(-np.log(2) / 2 * edge**2), length)


def _swept(frequency: np.ndarray) -> np.ndarray:
    """Without its mean, the frequency brings the phase back to where it began."""
    return np.exp(2j * np.pi * np.cumsum(frequency - frequency.mean()))


def _fm(rng: Generator, length: int, width: float, index: float) -> np.ndarray:
    audio = width / (2 + 2 * index)  # Carson's rule
    return _swept(index * audio * _audio(rng, length, audio))


def _am(rng: Generator, length: int, width: float) -> np.ndarray:
    return 1 + rng.uniform(0.4, 0.95) * _audio(rng, length, 0.4 * width) + 0j


def _fsk(rng: Generator, length: int, width: float) -> np.ndarray:
    index = rng.uniform(1, 8)
    baud = 0.7 * width / (1 + index)
    return _swept(index * baud * _bits(rng, length, baud, 1))


def _gmsk(rng: Generator, length: int, width: float) -> np.ndarray:
    baud = 0.8 * width
    return _swept(baud / 2 * _bits(rng, length, baud, 0.3))


def _keyed(rng: Generator, length: int, width: float) -> np.ndarray:
    smoothing = rng.uniform(1, 6)
    return _bits(rng, length, width / (4 * smoothing), smoothing) + 0j


CARRIERS: dict[str, Callable[[Generator, int, float], np.ndarray]] = {
    "narrow-fm": partial(_fm, index=1),
    "wide-fm": partial(_fm, index=5),
    "am": _am,
    "fsk": _fsk,
    "gmsk": _gmsk,
    "keyed": _keyed,
}
