# SPDX-License-Identifier: GPL-3.0-or-later
"""How close an estimate is to the truth. Bands are (low, high) in cycles per sample."""

import numpy as np

from .._base.errors import InputError
from .._base.units import to_db
from .waveforms import Span

_TAPERED_SHARE = 1 / 16  # of the array, at each end


def in_band(length: int, band: Span) -> np.ndarray:
    """Bool (length,): the FFT bins whose centre is in [low, high), which may wrap at 0.5."""
    return (np.arange(length) - band[0] * length + 1e-6) % length < (band[1] - band[0]) * length


def _pair(truth: np.ndarray, estimate: np.ndarray, dimensions: int) -> np.ndarray:
    shape, other = np.shape(truth), np.shape(estimate)
    if shape != other or len(shape) != dimensions or 0 in shape:
        raise InputError(f"cannot score an estimate of shape {other} against a truth of {shape}")
    return np.array([truth, estimate], complex)


def _band_spectra(pair: np.ndarray, band: Span) -> np.ndarray:
    bins = in_band(pair.shape[-1], band)
    if not bins.any():
        raise InputError(f"{pair.shape[-1]} samples are too few to resolve the band")
    return np.fft.fft(pair)[..., bins]


def _sinr(truth: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """rho^2 / (1 - rho^2) along the first axis, from the residual: 1 - rho^2 loses digits."""
    gain = np.sum(truth.conj() * estimate, 0) / (np.sum(abs(truth) ** 2, 0) + 1e-300)
    signal = np.sum(abs(gain * truth) ** 2, 0)
    return signal / (np.sum(abs(estimate - gain * truth) ** 2, 0) + 1e-30 * signal + 1e-300)


def sinr_db(truth: np.ndarray, estimate: np.ndarray, band: Span | None = None) -> float:
    """rho^2 / (1 - rho^2) of two aligned complex (n,) streams: the SINR after one complex gain.

    Both ends are tapered, so that start-up counts for little and a strong signal outside `band`
    does not leak into it. The result lies within 300 dB of 0.
    """
    pair = _pair(truth, estimate, 1)
    edge = int(pair.shape[1] * _TAPERED_SHARE)
    slope = np.kaiser(edge, 12)  # a cosine ramp leaks too much of a neighbour 100 dB up
    ramp = np.cumsum(slope) / slope.sum()
    pair *= np.concatenate([ramp, np.ones(pair.shape[1] - 2 * edge), ramp[::-1]])
    return to_db(float(_sinr(*(pair if band is None else _band_spectra(pair, band)))))


def rate_bits(truth: np.ndarray, estimate: np.ndarray, band: Span) -> float:
    """The rate bound -log2(1 - rho^2) of each bin, averaged over `band`.

    The arrays are time samples, complex (frames, n). Few frames bias rho^2 up by 1 / frames.
    """
    return float(np.mean(np.log2(1 + _sinr(*_band_spectra(_pair(truth, estimate, 2), band)))))


def nmse(truth: np.ndarray, estimate: np.ndarray, band: Span) -> float:
    """The mean over frames of error power / true power in `band`, as a ratio. No gain is fitted.

    The arrays are time samples, complex (frames, n).
    """
    x, x_hat = _band_spectra(_pair(truth, estimate, 2), band)
    return float(np.mean(np.sum(abs(x_hat - x) ** 2, 1) / np.sum(abs(x) ** 2, 1)))
