# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a fitted curve into a profile's table: rising, and extended past the data."""

import numpy as np
from scipy.optimize import least_squares

from .model import Model, rapp

_ROWS = 512


def tabulate(model: Model, peak: float) -> tuple[float, np.ndarray]:
    """The saturation level, in small-signal input amplitude, and the table for Profile.curve.

    The model is trusted up to the input amplitude `peak`.
    """
    seen = np.linspace(0, peak, 16 * _ROWS)
    gain = model.gain(seen) / model.gain(seen[:1])
    amplitude = np.maximum.accumulate(seen * abs(gain))
    phase = np.unwrap(np.angle(gain))

    top = seen >= peak / 2
    knee, smoothness = _fit_tail(seen[top], amplitude[top], model.shape[:2])

    def tail(at: np.ndarray) -> np.ndarray:
        return at / knee * rapp(at / knee, smoothness)

    level = float(amplitude[-1] / tail(seen[-1]))
    place = np.arange(_ROWS) / _ROWS
    drive = place / (1 - place)
    at = drive * level
    amplitudes = np.where(at <= peak, np.interp(at, seen, amplitude) / level, tail(at))
    # A trace of slope keeps a flat top strictly rising, so that the curve has an inverse.
    amplitudes += 1e-5 * (place - amplitudes)
    drive[1] = amplitudes[1]  # a slope of exactly 1

    # The phase keeps its trend and levels off, moving no further than it has so far.
    def bend(at: np.ndarray) -> np.ndarray:
        return at**2 / (at**2 + level**2)

    trend = np.polyfit(bend(seen[top]), phase[top], 1)[0]
    reach = np.ptp(phase) / (1 - bend(seen[-1]))
    further = np.clip(trend, -reach, reach) * np.maximum(bend(at) - bend(seen[-1]), 0)
    phases = np.degrees(np.interp(at, seen, phase) + further)
    phases[0] = 0
    return level, np.column_stack([drive, amplitudes, phases])


def _fit_tail(inputs: np.ndarray, outputs: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The knee and smoothness of the Rapp curve that best follows the top of the fitted one."""

    def misfit(logs: np.ndarray) -> np.ndarray:
        knee, smoothness = np.exp(logs)
        ratio = np.log(inputs * rapp(inputs / knee, smoothness) / outputs)
        # A flat top fixes neither number; the faint pull toward the start then does.
        return np.append(ratio - ratio.mean(), 1e-3 * (logs - start))

    low, high = np.log([1e-4, 0.5]), np.log([4 * inputs[-1], 50])
    first = np.clip(start, low + 1e-6, high - 1e-6)
    return np.exp(least_squares(misfit, first, bounds=(low, high), gtol=1e-14).x)
