# SPDX-License-Identifier: GPL-3.0-or-later
"""Test waveforms that fill a band.

Frequencies are in cycles per sample. Every waveform is periodic in its length, so copies join
without a seam.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from .carriers import CARRIERS

Span = tuple[float, float]


def white(rng: Generator, *shape: int) -> np.ndarray:
    """Complex Gaussian noise of unit power."""
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def _symbols(rng: Generator, *shape: int) -> np.ndarray:
    side = rng.choice([2, 4, 8])
    return (rng.integers(side, size=(*shape, 2)) - (side - 1) / 2).view(complex)[..., 0]


def _centred_spectrum(x: np.ndarray) -> np.ndarray:
    return np.fft.fftshift(np.fft.fft(x))


def _ofdm(rng: Generator, bins: int) -> np.ndarray:
    carriers = int(rng.choice([16, 64, 256]))
    grid = _symbols(rng, bins // carriers + 1, carriers) * (abs(np.fft.fftfreq(carriers)) < 0.45)
    symbols = np.fft.ifft(grid)
    return _centred_spectrum(np.hstack([symbols[:, -carriers // 4 :], symbols]).ravel()[:bins])


def _single_carrier(rng: Generator, bins: int) -> np.ndarray:
    roll_off = rng.uniform(0.15, 0.5)
    count = max(1, int(bins / (1 + roll_off)))
    offset = np.arange(bins) - bins // 2
    slope = np.clip((abs(offset) / count - (1 - roll_off) / 2) / roll_off, 0, 1)
    return np.fft.fft(_symbols(rng, count))[offset % count] * np.cos(slope * np.pi / 2)


def _constant_envelope(rng: Generator, bins: int) -> np.ndarray:
    slow = np.fft.ifft(white(rng, bins) * (abs(np.fft.fftfreq(bins)) < 0.1)).real
    return _centred_spectrum(np.exp(1j * slow / (slow.std() + 1e-9) * rng.uniform(0.7, 1.6)))


def _multi_tone(rng: Generator, bins: int) -> np.ndarray:
    spectrum = np.zeros(bins, complex)
    count = rng.integers(1, 9)
    spectrum[rng.integers(bins, size=count)] = np.exp(2j * np.pi * rng.random(count))
    return spectrum


def _gate(rng: Generator, length: int) -> np.ndarray:
    """Bursts of about 1,000 to 8,000 samples with soft edges."""
    period = length / max(1, round(length / rng.uniform(2000, 10000)))
    position = (np.arange(length) + rng.uniform(0, period)) % period
    inside = np.minimum(position, period * rng.uniform(0.4, 0.85) - position)
    return np.clip(inside / min(rng.uniform(20, 300), period / 8), 0, 1)


_SPECTRA: dict[str, Callable[[Generator, int], np.ndarray]] = {
    "gaussian": white,
    "ofdm": _ofdm,
    "single-carrier": _single_carrier,
    "constant-envelope": _constant_envelope,
    "multi-tone": _multi_tone,
    "bursty": _ofdm,
}
BAND_KINDS = tuple(_SPECTRA)  # these keep inside their band, but for the edges of bursts
KINDS = (*BAND_KINDS, *CARRIERS)


def waveform(kind: str, rng: Generator, length: int, band: Span) -> np.ndarray:
    """`length` complex samples of unit mean power in `band`, of one of `KINDS`."""
    first, end = (int(np.ceil(round(edge * length, 6))) for edge in band)
    bins = max(1, end - first)
    if kind in CARRIERS:
        turns = (first + bins // 2) * np.arange(length) % length / length + rng.random()
        x = CARRIERS[kind](rng, length, bins / length) * np.exp(2j * np.pi * turns)
    else:
        spectrum = np.zeros(length, complex)
        spectrum[(first + np.arange(bins)) % length] = _SPECTRA[kind](rng, bins)
        x = np.fft.ifft(spectrum)
    if kind == "bursty":
        x *= _gate(rng, length)
    power = np.vdot(x, x).real / length
    if not power:  # a few samples can all fall in a pause
        return waveform("gaussian", rng, length, band)
    return x / np.sqrt(power + 1e-30)
