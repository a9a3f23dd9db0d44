# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the stimulus in the response."""

import numpy as np
from scipy import signal

from ..._base.errors import InputError

MAX_SAMPLES = 1 << 21  # searched in each recording
MIN_SAMPLES = 2048
_MAX_SHARED = 1 << 17
_MIN_COHERENCE = 0.3


def align(stimulus: np.ndarray, response: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """The stretch that two complex (n,) share, and the whole samples by which the response lags."""
    for name, samples in (("stimulus", stimulus), ("response", response)):
        if len(samples) < MIN_SAMPLES:
            raise InputError(f"the {name} has {len(samples)} samples; {MIN_SAMPLES} are needed")
        if not np.isfinite(samples).all():
            where = np.argmin(np.isfinite(samples))
            raise InputError(f"sample {where} of the {name} is not finite; check its format")
        if np.all(samples == samples[0]):
            raise InputError(f"the {name} is silent")

    likeness = abs(signal.correlate(_scaled(response), _scaled(stimulus), method="fft"))
    lag = int(likeness.argmax()) - (len(stimulus) - 1)
    x, y = stimulus[max(-lag, 0) :], response[max(lag, 0) :]
    x = x[: len(y)]
    # Silence at either end would take the place of useful samples in one of the halves.
    loud = np.flatnonzero(abs(x) >= 0.01 * abs(x).max())
    shared = slice(loud[0], min(loud[-1] + 1, loud[0] + _MAX_SHARED))
    x, y = x[shared].astype(complex), y[shared].astype(complex)

    varying = y - y.mean()
    if abs(np.vdot(x, varying)) ** 2 <= _MIN_COHERENCE * np.vdot(x, x).real * y.var() * len(y):
        raise InputError(
            f"the stimulus is not in the first {MAX_SAMPLES:,} samples of the response; both need "
            "the same sample rate, centre frequency and clock, and I and Q the same way round"
        )
    if len(x) < MIN_SAMPLES:
        raise InputError(f"the recordings share {len(x)} samples; {MIN_SAMPLES} are needed")
    return x, y, lag


def _scaled(samples: np.ndarray) -> np.ndarray:
    centred = samples - samples.mean(dtype=complex)
    return (centred / abs(centred).max()).astype(np.complex64)
