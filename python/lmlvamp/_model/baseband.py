# SPDX-License-Identifier: GPL-3.0-or-later
"""The filters and amplifiers of I and Q. This is the twin of lib/simulation/baseband.cc."""

from typing import NamedTuple

import numpy as np

from .._base.errors import InputError
from .decimator import INTERPOLATOR_REACH, interpolator

# The weights of z[n + k] - z[n - k], from k = 1.
_DIFFERENTIATOR = (0.9597, -0.4232, 0.227, -0.1231, 0.0622, -0.0267, 0.007)
_BINS = 256


class BasebandTerms(NamedTuple):
    """The filters and amplifiers that I and Q each meet after the mixer, as what undoes them.

    cubic, quintic: of I, then Q. Each channel y becomes y + cubic y^3 + quintic y^5.
    skew: the complex signal z of those two then becomes z - skew conj(dz/dn). If Q is late by a
        small part of a sample, it is half of that.
    """

    cubic: tuple[float, float] = (0.0, 0.0)
    quintic: tuple[float, float] = (0.0, 0.0)
    skew: complex = 0j


def check_terms(terms: BasebandTerms) -> None:
    if not isinstance(terms, BasebandTerms):
        raise InputError("baseband must be a BasebandTerms, or None")
    for name, pair in (("cubic", terms.cubic), ("quintic", terms.quintic)):
        if np.shape(pair) != (2,) or not np.all(np.abs(pair) <= 1e30):
            raise InputError(f"the baseband's {name} needs a term for I and for Q, up to 1e30")
    if np.shape(terms.skew) or not abs(terms.skew) <= 0.5:
        raise InputError("the baseband's skew must be one number, of a size up to 0.5")


def centred(x: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """(n,) through an odd number of taps, with no delay."""
    return np.convolve(x, taps)[len(taps) // 2 :][: len(x)] if len(x) else x


def with_late_q(x: np.ndarray, samples: float) -> np.ndarray:
    return x.real + 1j * centred(x.imag, interpolator(-samples))


def with_ip3(x: np.ndarray, ip3: float) -> np.ndarray:
    """I and Q each through a third-order amplifier, flat from its peak. `ip3` is an amplitude."""
    peak = ip3 / 2
    drive = np.clip(np.stack([x.real, x.imag]) / peak, -1, 1)
    i, q = peak * drive * (1 - drive**2 / 3)
    return i + 1j * q


def with_terms(x: np.ndarray, terms: BasebandTerms) -> np.ndarray:
    """Complex (n,) through the stages that `terms` undo, with no delay."""
    z = _skewed(x, terms.skew) if terms.skew else x
    i, q = map(_root, (z.real, z.imag), terms.cubic, terms.quintic)
    return i + 1j * q


def _skewed(x: np.ndarray, skew: complex) -> np.ndarray:
    slope = 2j * np.fft.fft([0, *_DIFFERENTIATOR], _BINS).conj().imag
    gain = 1 / (1 + abs(skew * slope) ** 2)
    lags = np.arange(-INTERPOLATOR_REACH, INTERPOLATOR_REACH + 1)
    direct, mirror = np.fft.ifft([gain, gain * slope]).real[:, lags]
    return centred(x, direct) + skew * centred(x.conj(), mirror)


def _root(x: np.ndarray, cubic: float, quintic: float) -> np.ndarray:
    """The y at which the polynomial reaches x. Past its first peak, it is the peak's."""
    discriminant = 9 * cubic**2 - 20 * quintic
    bend = np.sqrt(discriminant) - 3 * cubic if discriminant >= 0 else 0
    top = np.sqrt(2 / bend) if bend > 0 else 1e40
    y = np.append(0, np.geomspace(1e-20, top, 1 << 18))
    return np.copysign(np.interp(abs(x), y * (1 + y**2 * (cubic + y**2 * quintic)), y), x)
