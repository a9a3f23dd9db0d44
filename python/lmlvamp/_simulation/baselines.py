# SPDX-License-Identifier: GPL-3.0-or-later
"""The receivers that the recovery is measured against.

Arrays are complex time samples along the last axis, in units of the saturation level. A spectrum
is a variance per FFT bin, float (n,), whose mean is the signal's power.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import cho_factor, cho_solve

from .. import _native
from .._model.front_end import FrontEnd
from .scores import in_band
from .waveforms import Span

_SOLVE_BLOCK = 2048  # samples, as in the stream block


def flat_spectrum(length: int, band: Span, power: float) -> np.ndarray:
    bins = in_band(length, band)
    return bins * (power / bins.mean())


def plain_filter(y: np.ndarray, band: Span) -> np.ndarray:
    """An ideal band-pass filter: one FFT over the whole of the last axis."""
    return np.fft.ifft(np.fft.fft(y) * in_band(y.shape[-1], band))


def invert_then_filter(
    y: np.ndarray, band: Span, front_end: FrontEnd, ceiling: float = 0.995
) -> np.ndarray:
    """Undoes the front end sample by sample, then filters."""
    return plain_filter(front_end.invert(y, ceiling), band)


def invert_then_solve(y: np.ndarray, band: Span, curve: str) -> np.ndarray:
    """The solve of `best` without its unrolled networks, then the filter, told only the curve.

    `y` is one stream (n,), or periodic frames (frames, n).
    """
    margin = _native.solve_margin
    if y.ndim == 2:
        windows = np.pad(y, ((0, 0), (margin, margin)), "wrap")
    else:
        padded = np.pad(y, (margin, margin + -len(y) % _SOLVE_BLOCK))
        windows = sliding_window_view(padded, _SOLVE_BLOCK + 2 * margin)[::_SOLVE_BLOCK]
    restored = _native.restore_windows(curve, windows)
    return plain_filter(restored.ravel()[: y.size].reshape(y.shape), band)


def linear(
    y: np.ndarray, wanted: np.ndarray, noise: float, reference: np.ndarray | None = None
) -> np.ndarray:
    """The paper's LINEAR-U, or LINEAR-K given the interferer's `reference`.

    A Wiener filter per bin that takes the front end for linear. `wanted` is a spectrum, and
    `noise` is the input and output noise power together. The two agree wherever the interferer
    keeps out of the wanted band.
    """
    spectrum = np.fft.fft(y if reference is None else y - reference)
    return np.fft.ifft(spectrum * (wanted / (wanted + noise)))


def oracle(
    y: np.ndarray,
    gain: np.ndarray,
    wanted: np.ndarray,
    interferer: np.ndarray,
    input_noise: float,
    output_noise: float,
) -> np.ndarray:
    """The paper's ORACLE: the LMMSE estimate of the wanted signal, given each sample's true gain.

    `y` and the real `gain` are (frames, n). `wanted` and `interferer` are spectra.
    """
    n, prior = y.shape[1], wanted + interferer
    bins = np.flatnonzero(prior)
    gain = np.asarray(gain, float)
    weight = gain / (gain**2 * input_noise + output_noise)
    # A weight per sample is circulant between bins, so one FFT gives a frame's whole matrix, and
    # only the occupied bins are unknown.
    first_columns = np.fft.fft(weight * gain) / n
    lags = (bins[:, None] - bins) % n
    matched = np.fft.fft(weight * y)[:, bins]
    spectra = np.zeros(y.shape, complex)
    for spectrum, column, right in zip(spectra, first_columns, matched, strict=True):
        matrix = column[lags]
        matrix.flat[:: len(bins) + 1] += 1 / prior[bins]
        factor = cho_factor(matrix, check_finite=False)
        spectrum[bins] = cho_solve(factor, right, check_finite=False)
    return np.fft.ifft(spectra * (wanted / np.where(prior > 0, prior, 1)))
