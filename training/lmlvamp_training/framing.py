# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts periodic streams into hops and frames, as the kernel cuts a live one.

Signals are real tensors [2, hops, samples], with the hops of all streams in a row.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from gnuradio.lmlvamp._model.contract import FRAME_SIZE
from torch import Tensor

AVERAGING = 0.25  # the newest frame's weight in the running spectrum


@dataclass(frozen=True)
class Framing:
    """Half-overlapped sine-windowed frames, or the paper's back-to-back rectangular ones."""

    length: int
    overlap: bool
    size: int = FRAME_SIZE

    @property
    def hop(self) -> int:
        return self.size // 2 if self.overlap else self.size

    @property
    def hops(self) -> int:
        return self.length // self.hop

    @cached_property
    def window(self) -> Tensor:
        return torch.sin(torch.pi * (torch.arange(self.size) + 0.5) / self.size)

    @cached_property
    def _leakage(self) -> np.ndarray:
        """The window's autocorrelation, folded onto one frame."""
        fine = np.fft.ifft(abs(np.fft.fft(self.window.numpy(), 2 * self.size)) ** 2).real
        lags = np.fft.fftfreq(2 * self.size, 0.5 / self.size)
        return (fine / fine[0] * np.sinc(lags / self.size)).reshape(2, -1).sum(0)

    def leak(self, variance: np.ndarray) -> np.ndarray:
        """The variance per bin as the window spreads it."""
        if not self.overlap:
            return variance
        return np.maximum(np.fft.fft(np.fft.ifft(variance) * self._leakage).real, 0)

    def _shift(self, x: Tensor, by: int, axis: int) -> Tensor:
        return x.unflatten(axis, (-1, self.hops)).roll(by, axis + 1).flatten(axis, axis + 1)

    def analyse(self, x: Tensor) -> Tensor:
        """Spectra [2, frames, size] in which white noise keeps its variance."""
        if self.overlap:
            x = torch.cat([self._shift(x, 1, 1), x], -1) * (self.window * 2**0.5)
        spectrum = torch.fft.fft(torch.complex(*x), norm="ortho")
        return torch.view_as_real(spectrum).permute(2, 0, 1)

    def synthesise(self, spectrum: Tensor) -> Tensor:
        """The inverse of `analyse`."""
        x = torch.fft.ifft(torch.complex(*spectrum), norm="ortho")
        x = torch.view_as_real(x).permute(2, 0, 1)
        if not self.overlap:
            return x.contiguous()
        first, second = (x * (self.window / 2**0.5)).chunk(2, -1)
        return (second + self._shift(first, -1, 1)).contiguous()

    def per_frame(self, x: Tensor) -> Tensor:
        """Averages values [hops, n] over the hops of each frame."""
        return (x + self._shift(x, 1, 0)) / 2 if self.overlap else x

    def per_hop(self, x: Tensor) -> Tensor:
        """Averages values [frames, n] over the frames that cover each hop."""
        return (x + self._shift(x, -1, 0)) / 2 if self.overlap else x

    def running_power(self, spectrum: Tensor) -> Tensor:
        """The exponential average of past frames' power, [frames, size], in its steady state."""
        age = (torch.arange(self.hops)[:, None] - torch.arange(self.hops)) % self.hops
        weights = (1 - AVERAGING) ** age
        real, imag = spectrum
        power = (real * real + imag * imag).unflatten(0, (-1, self.hops))
        return (weights / weights[0].sum() @ power).flatten(0, 1)
