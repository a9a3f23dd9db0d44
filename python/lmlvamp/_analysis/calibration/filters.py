# SPDX-License-Identifier: GPL-3.0-or-later
"""The gain of a fitted filter, and the equalizer that undoes it."""

import numpy as np
from scipy import signal

from ..._model.profile import MAX_TAPS

_BINS = 256
FREQUENCIES = np.fft.fftfreq(_BINS)  # cycles per sample
_MAX_BOOST = 10  # in amplitude
# The filter counts as measured where the signal through it stood this far above the fit error.
_MARGIN = 4


def spectrum(samples: np.ndarray) -> np.ndarray:
    """Power density at FREQUENCIES."""
    return signal.welch(
        samples, window="blackmanharris", nperseg=_BINS, detrend=False, return_onesided=False
    )[1]


def response(taps: np.ndarray) -> np.ndarray:
    """The complex response of centred taps at FREQUENCIES."""
    return _steering(len(taps)) @ taps


def mean_gain(taps: np.ndarray, samples: np.ndarray) -> complex:
    """The filter's RMS gain, with its mean phase, for a signal like `samples`."""
    gains, weights = response(taps), spectrum(samples)
    size = np.sqrt(np.average(abs(gains) ** 2, weights=weights))
    return complex(size * np.exp(1j * np.angle(gains @ weights)))


def mean_delay(taps: np.ndarray, samples: np.ndarray) -> float:
    """The filter's group delay in samples, averaged over what it passes of `samples`."""
    gains, weights = response(taps), spectrum(samples)
    moments = response(taps * (np.arange(len(taps)) - len(taps) // 2))
    return float((moments * gains.conj()).real @ weights / (abs(gains) ** 2 @ weights))


def equalizer(taps: np.ndarray, entering: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Centred taps that invert `taps`, and tend to a gain of 1 where those were not measured.

    `entering` is the signal that went into the filter, and `error` is what the fit left over.
    """
    gains, power = response(taps), spectrum(entering)
    doubt = _MARGIN * spectrum(error) + 1e-7 * power.max()
    leaving = power * abs(gains) ** 2
    trust = leaving**2 / (leaving**2 + doubt**2)
    inverse = gains.conj() / (abs(gains) * np.maximum(abs(gains), 1 / _MAX_BOOST) + 1e-30)
    target = trust * inverse + (1 - trust)
    # The taps are spent first on the frequencies that carried the signal.
    weight = np.sqrt(leaving / leaving.max() + 1e-3)
    return np.linalg.lstsq(weight[:, None] * _steering(MAX_TAPS), weight * target, rcond=None)[0]


def _steering(length: int) -> np.ndarray:
    return np.exp(-2j * np.pi * np.outer(FREQUENCIES, np.arange(length) - length // 2))
