# SPDX-License-Identifier: GPL-3.0-or-later
"""CP-OFDM with NR's numerology: slots of 14 symbols, and a longer prefix every 0.5 ms."""

from typing import NamedTuple

import numpy as np

SPACINGS_HZ = tuple(15e3 * 2**mu for mu in range(7))
SLOT, BLOCK = 14, 12  # symbols, and subcarriers
SIZE_UNIT = 128  # an FFT of a multiple of this has prefixes of whole samples


class Numerology(NamedTuple):
    """size: of the FFT, which is the sample rate over the spacing."""

    size: int
    spacing_hz: float
    resource_blocks: int

    @property
    def subcarriers(self) -> np.ndarray:
        """Their places, in spacings from the centre."""
        return np.arange(BLOCK * self.resource_blocks) - BLOCK * self.resource_blocks // 2

    def prefixes(self, symbols: int) -> np.ndarray:
        unit, scale = self.size // SIZE_UNIT, round(self.spacing_hz / SPACINGS_HZ[0])
        return unit * (9 + scale * (np.arange(symbols) % (SLOT // 2 * scale) == 0))

    def length(self, symbols: int) -> int:
        return int(self.prefixes(symbols).sum()) + symbols * self.size

    def modulate(self, grid: np.ndarray) -> np.ndarray:
        """Complex (symbols, subcarriers) to samples of the same power."""
        spectra = np.zeros((len(grid), self.size), complex)
        spectra[:, self.subcarriers] = grid * self.size / np.sqrt(grid.shape[1])
        pairs = zip(np.fft.ifft(spectra), self.prefixes(len(grid)), strict=True)
        return np.concatenate([np.r_[symbol[-prefix:], symbol] for symbol, prefix in pairs])

    def demodulate(self, samples: np.ndarray, symbols: int) -> np.ndarray:
        """Each window starts in the middle of a prefix, away from the ringing at both its ends."""
        prefixes = self.prefixes(symbols)
        early = prefixes.min() // 2
        starts = np.cumsum(prefixes + self.size) - self.size - early
        spectra = np.fft.fft(samples[starts[:, None] + np.arange(self.size)])[:, self.subcarriers]
        turns = self.subcarriers * early / self.size
        return spectra * np.exp(2j * np.pi * turns) * np.sqrt(spectra.shape[1]) / self.size
