# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a burst in a capture: its start, its clock and its carrier."""

from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from . import pulses
from .bench import InvalidPoint
from .burst import MARKER, Burst
from .plan import Point
from .pulses import OVERSAMPLING

# The share of the power that a marker must explain: an SNR of -15 dB. Noise alone explains
# about 7 / MARKER at its best frequency, and reaches this once in 10^10 tries.
_FOUND = 0.03
_MAX_CLOCK_ERROR = 120e-6
_CANDIDATES = 8


class Lock(NamedTuple):
    """Sample k of the burst is sample start + k * stretch of the capture."""

    start: float
    stretch: float
    frequency_error_hz: float


class _Sighting(NamedTuple):
    share: float
    time: float  # of the marker's first symbol, in symbols
    turn: float  # the carrier's error in cycles per symbol


def _vertex(left: float, centre: float, right: float) -> float:
    return float(np.clip((left - right) / (2 * (left - 2 * centre + right) - 1e-300), -1, 1))


def _examine(filtered: np.ndarray, marker: np.ndarray, at: int) -> _Sighting:
    """Searches every frequency, within half a symbol of sample `at`."""
    lags = at + np.arange(-3, 4)
    rows = filtered.take(lags[:, None] + OVERSAMPLING * np.arange(MARKER), mode="clip")
    size = 16 * MARKER
    spectra = abs(fft.fft(rows * marker.conj(), size))
    row, tone = np.unravel_index(spectra[1:-1].argmax(), spectra[1:-1].shape)
    row += 1
    share = spectra[row, tone] ** 2 / (MARKER * np.sum(abs(rows[row]) ** 2) + 1e-300)
    turn = (tone + _vertex(*spectra[row].take(tone + np.arange(-1, 2), mode="wrap"))) / size
    time = (lags[row] + _vertex(*spectra[row - 1 : row + 2, tone])) / OVERSAMPLING
    return _Sighting(float(share), float(time), float((turn + 0.5) % 1 - 0.5))


def _search(filtered: np.ndarray, marker: np.ndarray) -> _Sighting:
    """Phase steps between symbols hardly depend on the carrier, so one correlation will do."""
    steps = filtered[OVERSAMPLING:] * filtered[:-OVERSAMPLING].conj()
    steps /= abs(steps) + 1e-300  # or the blocker's stretch would outshout the marker
    pattern = np.zeros((MARKER - 1) * OVERSAMPLING, complex)
    pattern[::OVERSAMPLING] = marker[1:] * marker[:-1].conj()
    score = abs(signal.oaconvolve(steps, pattern[::-1].conj(), "valid"))
    for _ in range(_CANDIDATES):
        at = int(score.argmax())
        if (sighting := _examine(filtered, marker, at)).share > _FOUND:
            return sighting
        score[max(0, at - OVERSAMPLING) : at + OVERSAMPLING] = 0
    raise InvalidPoint("the burst was not found; check the cable, the levels and radio.latency_s")


def find(burst: Burst, point: Point, capture: np.ndarray) -> Lock:
    """Raises InvalidPoint unless the whole burst is there, with no sample lost or added."""
    plan, (first, last) = burst.plan, burst.marker_places
    per_symbol, (opening, closing) = plan.wanted.samples_per_symbol, burst.markers(point)
    if len(capture) < burst.samples:
        raise InvalidPoint("the capture is shorter than the burst")

    def filtered(samples: np.ndarray, turn: float) -> np.ndarray:
        centre = plan.wanted.centre_hz / plan.sample_rate + turn / per_symbol
        return pulses.match(samples, per_symbol, centre)

    latest = len(capture) - burst.samples + (MARKER + 4 * first) * per_symbol
    rough = _search(filtered(capture[:latest], 0), opening)

    def near(marker: np.ndarray, time: float, reach: int) -> _Sighting:
        begin = max(0, int(time) - first - reach)
        end = int(time) + MARKER + first + reach
        if end - first - reach > len(capture) / per_symbol:
            raise InvalidPoint("the capture ended before the burst; raise radio.latency_s")
        part = filtered(capture[begin * per_symbol : end * per_symbol], rough.turn)
        pattern = np.zeros((MARKER - 1) * OVERSAMPLING + 1, complex)
        pattern[::OVERSAMPLING] = marker
        at = abs(signal.fftconvolve(part, pattern[::-1].conj(), "valid")).argmax()
        seen = _examine(part, marker, int(at))
        return _Sighting(seen.share, begin + seen.time, rough.turn + seen.turn)

    slack = (last - first) * _MAX_CLOCK_ERROR + 0.25
    head = near(opening, rough.time, 0)
    tail = near(closing, head.time + last - first, int(slack) + 1)
    stretch = (tail.time - head.time) / (last - first)
    if tail.share < _FOUND / 2 or abs(stretch - 1) * (last - first) > slack:
        raise InvalidPoint("the closing marker is out of place: samples were lost or added")
    # A marker's time is that of its middle, less half its nominal length.
    start = head.time + MARKER / 2 - (first + MARKER / 2) * stretch
    return Lock(start * per_symbol, stretch, (head.turn + tail.turn) / 2 * plan.symbol_rate)
