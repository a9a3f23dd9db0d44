# SPDX-License-Identifier: GPL-3.0-or-later
"""The front end as it is fitted: delay, filter, curve, filter, DC offset."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import fft
from scipy.interpolate import BSpline

WEIGHTS = 40
_KNOTS = np.arange(-3, WEIGHTS + 1) / (WEIGHTS - 3)
# Bounds on the logs of the knee (the stimulus has unit power) and of the smoothness, and on AM/PM.
_SHAPE_LIMITS = np.array([[np.log(1e-3), np.log(0.5), -6], [np.log(100), np.log(50), 6]])


def rapp(drive: np.ndarray, smoothness: float) -> np.ndarray:
    """The gain of Rapp's curve, with its knee at drive 1."""
    exponent = 2 * smoothness
    return np.exp(-np.logaddexp(0, exponent * np.log(np.maximum(drive, 1e-30))) / exponent)


def filtered(samples: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Filters with an odd number of centred taps."""
    return np.convolve(samples, taps, "same") if len(taps) > 1 else samples * taps[0]


def delayed(samples: np.ndarray, delay: float, *, derivative: bool = False) -> np.ndarray:
    """Delays by any fraction of a sample, or gives the derivative of that by the delay."""
    size = fft.next_fast_len(len(samples) + 256)
    slope = -2j * np.pi * fft.fftfreq(size)
    spectrum = fft.fft(samples, size) * np.exp(slope * delay)
    return fft.ifft(spectrum * slope if derivative else spectrum)[: len(samples)]


def unit_filter(length: int = 1) -> np.ndarray:
    return np.eye(length, dtype=complex)[length // 2]


def off_centre(taps: np.ndarray) -> np.ndarray:
    """The indices of the taps that are fitted. The centre stays 1: the gain is the curve's."""
    return np.delete(np.arange(len(taps)), len(taps) // 2)


@dataclass(frozen=True)
class Model:
    """The curve is Rapp's with AM/PM, times a complex spline that holds whatever that misses.

    The spline spans amplitudes from 0 to infinity, with half its weights below `pivot`.
    """

    shape: np.ndarray  # log knee, log smoothness, AM/PM in radians
    weights: np.ndarray
    pivot: float
    delay: float = 0.0
    offset: complex = 0j
    before: np.ndarray = field(default_factory=unit_filter)
    after: np.ndarray = field(default_factory=unit_filter)

    def gain(self, amplitude: np.ndarray) -> np.ndarray:
        """The curve's complex gain at these input amplitudes."""
        return self._base(amplitude) * BSpline(_KNOTS, self.weights, 3)(self._place(amplitude))

    def curve_input(self, stimulus: np.ndarray) -> np.ndarray:
        return filtered(delayed(stimulus, self.delay), self.before)

    def predict(self, stimulus: np.ndarray) -> np.ndarray:
        u = self.curve_input(stimulus)
        return filtered(u * self.gain(abs(u)), self.after) + self.offset

    def parameters(self) -> np.ndarray:
        """Real (p,): weights, taps before, taps after and offset as pairs, then shape and delay."""
        taps = [self.before[off_centre(self.before)], self.after[off_centre(self.after)]]
        pairs = np.concatenate([self.weights, *taps, [self.offset]]).view(float)
        return np.concatenate([pairs, self.shape, [self.delay]])

    def moved(self, step: np.ndarray) -> "Model":
        """The model with `step` added to its parameters."""
        values = self.parameters() + step
        sizes = [WEIGHTS, len(self.before) - 1, len(self.after) - 1]
        weights, before, after, offset = np.split(values[:-4].view(complex), np.cumsum(sizes))
        before, after = (np.insert(taps, len(taps) // 2, 1) for taps in (before, after))
        shape = np.clip(values[-4:-1], *_SHAPE_LIMITS)
        return Model(shape, weights, self.pivot, values[-1], offset[0], before, after)

    def jacobian(self, stimulus: np.ndarray) -> np.ndarray:
        """Complex (p, n): the derivative of the prediction by each parameter."""
        row = np.dtype((complex, len(stimulus)))
        return np.fromiter(self._derivatives(stimulus), row, len(self.parameters()))

    def _derivatives(self, stimulus: np.ndarray) -> Iterator[np.ndarray]:
        x = delayed(stimulus, self.delay)
        u = filtered(x, self.before)
        r = np.maximum(abs(u), 1e-12)
        gain = self.gain(r)
        # A change du at the curve's input leaves it as direct * du + mirror * conj(du).
        bend = (self.gain(r * (1 + 1e-6)) - gain) / 2e-6
        direct, mirror = gain + bend, bend * (u / r) ** 2

        def through(du: np.ndarray) -> np.ndarray:
            return filtered(direct * du + mirror * du.conj(), self.after)

        splines = BSpline.design_matrix(self._place(r), _KNOTS, 3).T.toarray()
        base = u * self._base(r)
        for spline in splines:
            row = filtered(base * spline, self.after)
            yield from [row, 1j * row]
        for tap in off_centre(self.before):
            du = np.roll(x, tap - len(self.before) // 2)
            yield from [through(du), through(1j * du)]
        for tap in off_centre(self.after):
            row = np.roll(u * gain, tap - len(self.after) // 2)
            yield from [row, 1j * row]
        yield from [np.ones_like(u), np.full_like(u, 1j)]
        for nudge in 1e-6 * np.eye(3):
            change = replace(self, shape=self.shape + nudge).gain(r) - gain
            yield filtered(u * change / 1e-6, self.after)
        yield through(filtered(delayed(stimulus, self.delay, derivative=True), self.before))

    def _place(self, amplitude: np.ndarray) -> np.ndarray:
        return amplitude / (amplitude + self.pivot)

    def _base(self, amplitude: np.ndarray) -> np.ndarray:
        drive = amplitude / np.exp(self.shape[0])
        turn = self.shape[2] * drive**2 / (1 + drive**2)
        return rapp(drive, np.exp(self.shape[1])) * np.exp(1j * turn)
