# SPDX-License-Identifier: GPL-3.0-or-later
"""The quantizer, and short names for the curves, whose saturation level is 1."""

from collections.abc import Callable

import numpy as np

from .._model.front_end import FrontEnd

BACKOFF_DB = 12  # the paper's, from the quantizer's full scale to the power of one rail

tanh, clip = FrontEnd("tanh").apply, FrontEnd("clip").apply


def rapp(u: np.ndarray, smoothness: float = 2.0, am_pm_deg: float = 0.0) -> np.ndarray:
    return FrontEnd("rapp", smoothness, am_pm_deg).apply(u)


def curve(name: str) -> Callable[[np.ndarray], np.ndarray]:
    return FrontEnd.named(name).apply


def quantize(x: np.ndarray, bits: int, full_scale: float) -> np.ndarray:
    """Rounds each rail to a two's-complement code, and clips."""
    step = full_scale / 2 ** (bits - 1)
    rails = np.ascontiguousarray(x, complex).view(float)
    return np.clip(np.round(rails / step) * step, -full_scale, full_scale - step).view(complex)


def full_scale(front_end: FrontEnd, y: np.ndarray) -> float:
    """That of the converter which takes `y`: its own rails, or else the paper's backoff."""
    if front_end.has_rails:
        return 1.0
    return float(np.sqrt(np.mean(abs(y) ** 2) / 2 * 10 ** (BACKOFF_DB / 10)))
