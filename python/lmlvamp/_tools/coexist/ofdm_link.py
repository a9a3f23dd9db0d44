# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets on CP-OFDM with NR's numerology. They are not coded."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import interpolate, ndimage

from ..._simulation.nr import SLOT, Numerology
from . import pulses
from .channel import channel
from .packets import Payload, data_symbols, qam
from .plan import Plan, channel_width
from .schema import PlanError

_PILOT_SYMBOLS = 2, 11  # of a slot; they hold nothing else
_SMOOTHED = 13  # subcarriers, over which the response of a cable and two radios is straight
_DRIFT_PARTS = 4  # of the band, in each of which the phase is followed


def filtered(numerology: Numerology, grid: np.ndarray) -> np.ndarray:
    """The grid's samples, kept within their channel. Leakage would count against the receiver."""
    x, rate = numerology.modulate(grid), numerology.size * numerology.spacing_hz
    return channel(x, channel_width(numerology) / rate, np.arange(len(x)))


class OfdmLink:
    """waveform: complex (n,) at the plan's rate, centred on 0 Hz, of unit power."""

    def __init__(self, plan: Plan, rng: Generator, most: int) -> None:
        """It may last `most` samples."""
        self._numerology = numerology = plan.numerology(plan.wanted)
        self._width = channel_width(numerology) / plan.sample_rate
        count = len(numerology.subcarriers)
        slots = -(-data_symbols(plan.wanted) // (count * (SLOT - len(_PILOT_SYMBOLS))))
        if slots * SLOT * numerology.size > most or numerology.length(slots * SLOT) > most:
            raise PlanError("wanted.packets", f"{slots} slots take over {most} samples; send fewer")
        self._payload = Payload(plan.wanted, rng)
        self._is_pilot = np.isin(np.arange(slots * SLOT) % SLOT, _PILOT_SYMBOLS)
        self._pilots = qam(rng, "qpsk", self._is_pilot.sum(), count)
        data = qam(rng, plan.wanted.modulation, (~self._is_pilot).sum() * count)
        data[: len(self._payload.data)] = self._payload.data
        grid = np.empty((slots * SLOT, count), complex)
        grid[self._is_pilot], grid[~self._is_pilot] = self._pilots, data.reshape(-1, count)
        self.waveform = filtered(numerology, grid)

    def _gains(self, grid: np.ndarray) -> np.ndarray:
        """At each data symbol: a response that stays, times a drift that is smooth in frequency."""
        seen, times = grid[self._is_pilot] / self._pilots, np.arange(len(grid))
        turned = seen * np.exp(-1j * np.angle(seen @ seen[0].conj()))[:, None]
        response = ndimage.uniform_filter1d(turned.mean(0), _SMOOTHED)
        span = max(grid.shape[1] // _DRIFT_PARTS, _SMOOTHED)
        drift = ndimage.uniform_filter1d(seen * response.conj(), span)
        drift /= ndimage.uniform_filter1d(abs(response) ** 2, span) + 1e-300
        follow = interpolate.make_interp_spline(times[self._is_pilot], drift, k=1)
        return response * follow(times[~self._is_pilot])

    def score(
        self, samples: np.ndarray, centre: float, start: float, stretch: float
    ) -> dict[str, Any]:
        """The waveform is at `centre` cycles per sample, its sample k at start + k * stretch."""
        times = start + np.arange(len(self.waveform)) * stretch
        y = channel(pulses.shift(samples, -centre), self._width, times)
        grid = self._numerology.demodulate(y, len(self._is_pilot)).astype(complex)
        used = slice(len(self._payload.data))
        return self._payload.figures(
            grid[~self._is_pilot].ravel()[used], self._gains(grid).ravel()[used]
        )
