# SPDX-License-Identifier: GPL-3.0-or-later
"""Clicks and radar pulses. Each has unit power at its height."""

import numpy as np
from numpy.random import Generator

from .waveforms import Span, white

PULSED = ("clicks", "radar")
USUAL_PULSE, USUAL_PERIOD = 48, 2400  # samples
_EDGE = 0.1  # the share of a radar's pulse in which it rises, and falls


def pulse_train(
    kind: str, rng: Generator, length: int, band: Span, pulse: float, period: float
) -> np.ndarray:
    """Complex (length,). `pulse` and `period` are in samples, and pulses start in mid-period.

    A click fills the sampled band, and dies away by 26 dB. A radar's pulse sweeps `band`.
    """
    place = (np.arange(length) + period // 2) % period / pulse
    if kind == "clicks":
        return white(rng, length) * np.exp(-3 * place) * (place < 1)
    envelope = np.sin(np.pi / 2 * np.clip(np.minimum(place, 1 - place) / _EDGE, 0, 1)) ** 2
    turns = pulse * place * (band[0] + (band[1] - band[0]) * place / 2)
    return envelope * np.exp(2j * np.pi * (turns + rng.random()))
