# SPDX-License-Identifier: GPL-3.0-or-later
"""Saturation curves and the quantizer. Amplitudes are in units of the saturation level."""

from collections.abc import Callable
from functools import partial

import numpy as np

Curve = Callable[[np.ndarray], np.ndarray]


def _am_pm(drive: np.ndarray, degrees: float) -> np.ndarray | float:
    return np.exp(1j * np.radians(degrees) * drive**2 / (1 + drive**2)) if degrees else 1.0


def tanh(u: np.ndarray, am_pm_deg: float = 0.0) -> np.ndarray:
    """The paper's envelope saturation."""
    drive = np.maximum(abs(u), 1e-20)
    return u * (np.tanh(drive) / drive * _am_pm(drive, am_pm_deg))


def rapp(u: np.ndarray, smoothness: float = 2.0, am_pm_deg: float = 0.0) -> np.ndarray:
    """Rapp's amplifier model; a higher `smoothness` gives a harder knee."""
    drive = abs(u)
    return u * (1 + drive ** (2 * smoothness)) ** (-0.5 / smoothness) * _am_pm(drive, am_pm_deg)


def clip(u: np.ndarray) -> np.ndarray:
    """An ADC's rails: I and Q clip apart."""
    return np.clip(u.real, -1, 1) + 1j * np.clip(u.imag, -1, 1)


def curve(name: str, smoothness: float = 2.0, am_pm_deg: float = 0.0) -> Curve:
    """Looks up `tanh`, `rapp` or `clip`; any other name is the path of a calibration profile."""
    named: dict[str, Curve] = {
        "tanh": partial(tanh, am_pm_deg=am_pm_deg),
        "rapp": partial(rapp, smoothness=smoothness, am_pm_deg=am_pm_deg),
        "clip": clip,
    }
    if name in named:
        return named[name]
    from .._model.profile import Profile

    profile = Profile.load(name)
    return lambda u: profile.apply(u * profile.sat_level) / profile.sat_level


def quantize(x: np.ndarray, bits: int, full_scale: float) -> np.ndarray:
    """Rounds each rail to a two's-complement code, and clips."""
    step = full_scale / 2 ** (bits - 1)
    rails = np.ascontiguousarray(x, complex).view(float)
    return np.clip(np.round(rails / step) * step, -full_scale, full_scale - step).view(complex)


def backed_off(x: np.ndarray, backoff_db: float) -> float:
    """The full scale that lies `backoff_db` above the power of one rail."""
    return float(np.sqrt(np.mean(abs(x) ** 2) / 2 * 10 ** (backoff_db / 10)))
