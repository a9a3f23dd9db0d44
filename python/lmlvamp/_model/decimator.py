# SPDX-License-Identifier: GPL-3.0-or-later
"""A limiter that runs faster than the samples. Its twin is lib/simulation/oversampler.cc."""

from collections.abc import Callable

import numpy as np

from .._base.errors import InputError

CONVERTERS = (
    "iq",
    "real",
    "real-q",
)  # a real converter takes I and Q in turn; real-q starts with Q
MAX_OVERSAMPLING = 64
# Kaiser's formulas for 88 dB then give a filter that is flat to 0.44 of the rate, and shut at 0.56.
INTERPOLATOR_REACH, _KAISER_BETA = 24, 8.74


def check_decimator(oversampling: float, converter: str) -> None:
    if oversampling not in range(1, MAX_OVERSAMPLING + 1):
        raise InputError(f"oversampling must be a whole number from 1 to {MAX_OVERSAMPLING}")
    if converter not in CONVERTERS:
        raise InputError(f"converter must be one of {', '.join(CONVERTERS)}, not {converter!r}")
    if converter != "iq" and oversampling == 1:
        raise InputError("a real converter needs an oversampling of 2 or more")


def chosen_decimator(
    oversampling: int | None, converter: str | None, own: tuple[int, str] = (1, "iq")
) -> tuple[int, str]:
    """What was asked for, or else a profile's `own`."""
    oversampling = own[0] if oversampling is None else oversampling
    converter = own[1] if converter is None else converter
    check_decimator(oversampling, converter)
    return int(oversampling), converter


def interpolator(lead: float) -> np.ndarray:
    """Centred taps that interpolate the signal `lead` of a sample ahead."""
    time = np.arange(-INTERPOLATOR_REACH, INTERPOLATOR_REACH + 1) + lead
    inside = np.maximum(1 - (time / INTERPOLATOR_REACH) ** 2, 0)
    return (
        np.sinc(time) * np.i0(_KAISER_BETA * np.sqrt(inside)) / np.i0(_KAISER_BETA) * (inside > 0)
    )


def decimated(
    limiter: Callable[[np.ndarray], np.ndarray], x: np.ndarray, oversampling: int, converter: str
) -> np.ndarray:
    """Complex (n,) through `limiter` at the higher rate, and back down, with no delay."""
    if oversampling == 1 or not len(x):
        return limiter(x)
    y = np.zeros(len(x), complex)
    # The limiter takes each phase of the fast signal by itself. Only a skew has memory, and that
    # is then exact for what lies within the band.
    for phase in range(oversampling):
        taps = interpolator(phase / oversampling)
        fast = limiter(np.convolve(x, taps))
        if converter != "iq":
            odd = (oversampling * np.arange(len(fast)) + phase + (converter == "real-q")) % 2
            fast = 2 * np.where(odd, 1j * fast.imag, fast.real)
        y += np.convolve(fast, taps[::-1] / oversampling, "valid")
    return y
