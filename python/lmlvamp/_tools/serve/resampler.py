# SPDX-License-Identifier: GPL-3.0-or-later
"""Lowers a stream's rate by any ratio, with overlapping FFTs."""

from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

LEAST_RATIO = 1 / 256
_REACH = 32  # of the filter, in output samples each way
_CUTOFF, _KAISER = 0.45, 9.0  # flat to 0.4 of the output rate, and 90 dB down from 0.5
_MARGINS = 8  # in a block


class Resampler:
    """`ratio` is the output's rate over the input's. Output n is at the time of input n / ratio."""

    def __init__(self, ratio: float) -> None:
        up, down = Fraction(ratio).limit_denominator(1 << 13).as_integer_ratio()
        periods = -(-_REACH // up)
        self._margin_in, self._margin_out = periods * down, periods * up
        size = _MARGINS * self._margin_out
        offsets = np.arange(-_REACH, _REACH + 1)
        taps = np.zeros(size)
        taps[offsets] = np.sinc(2 * _CUTOFF * offsets) * np.kaiser(len(offsets), _KAISER)
        self._response = (fft.fft(taps).real / taps.sum() * up / down).astype(np.float32)
        self._bins = np.r_[: size // 2, -size // 2 : 0]
        self._held = np.zeros(self._margin_in, np.complex64)

    def process(self, samples: np.ndarray) -> np.ndarray:
        """Takes complex64 (n,), and returns the output that is now known."""
        held = self._held = np.concatenate([self._held, samples])
        size, step = _MARGINS * self._margin_in, (_MARGINS - 2) * self._margin_in
        if len(held) < size:
            return held[:0]
        blocks = sliding_window_view(held, size)[::step]
        self._held = held[len(blocks) * step :]
        out = fft.ifft(fft.fft(blocks)[:, self._bins] * self._response)
        return out[:, self._margin_out : -self._margin_out].ravel()
