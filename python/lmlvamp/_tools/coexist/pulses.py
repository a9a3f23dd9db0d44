# SPDX-License-Identifier: GPL-3.0-or-later
"""Root-raised-cosine shaping and its matched filter.

Both work on the whole spectrum: a short FIR's stop band would let the blocker in, and that would
count against the receiver.
"""

import numpy as np
from scipy import fft, ndimage

from .plan import ROLL_OFF

OVERSAMPLING = 4  # samples per symbol after the matched filter
_SPARE = 64  # symbols that keep the two ends apart


def _response(cycles_per_symbol: np.ndarray) -> np.ndarray:
    slope = np.clip((abs(cycles_per_symbol) - (1 - ROLL_OFF) / 2) / ROLL_OFF, 0, 1)
    return np.cos(slope * np.pi / 2) * (slope < 1)


def _bins(symbols: int) -> np.ndarray:
    edge = int(symbols * (1 + ROLL_OFF) / 2)
    return np.arange(-edge, edge + 1)


def shift(x: np.ndarray, cycles_per_sample: float) -> np.ndarray:
    """Moves complex (n,) up in frequency, as complex64."""
    turns = cycles_per_sample * np.arange(len(x))
    angle = (2 * np.pi * (turns - np.round(turns))).astype(np.float32)
    return x.astype(np.complex64, copy=False) * (np.cos(angle) + 1j * np.sin(angle))


def shape(symbols: np.ndarray, per_symbol: int) -> np.ndarray:
    """Samples of the symbols' power. Symbol k peaks at sample k * per_symbol."""
    count = fft.next_fast_len(len(symbols) + _SPARE)
    bins, spectrum = _bins(count), np.zeros(count * per_symbol, np.complex64)
    spectrum[bins] = fft.fft(symbols, count)[bins] * _response(bins / count) * per_symbol
    return fft.ifft(spectrum)[: len(symbols) * per_symbol]


def match(x: np.ndarray, per_symbol: int, cycles_per_sample: float) -> np.ndarray:
    """Filters the signal centred on a frequency, and gives OVERSAMPLING samples per symbol."""
    symbols = -(-len(x) // per_symbol)
    count = fft.next_fast_len(symbols + _SPARE)
    bins, spectrum = _bins(count), np.zeros(count * OVERSAMPLING, complex)
    whole = fft.fft(shift(x, -cycles_per_sample), count * per_symbol)
    spectrum[bins] = whole[bins] * _response(bins / count) * (OVERSAMPLING / per_symbol)
    return fft.ifft(spectrum)[: symbols * OVERSAMPLING]


def sample(filtered: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The output of `match` at `times`, in symbols."""
    return ndimage.map_coordinates(filtered, [times * OVERSAMPLING], order=5)
