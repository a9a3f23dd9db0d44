# SPDX-License-Identifier: GPL-3.0-or-later
"""Random air through a random receiver, a window at a time."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from gnuradio.lmlvamp import _native
from gnuradio.lmlvamp._simulation.carriers import CARRIERS
from gnuradio.lmlvamp._simulation.waveforms import KINDS, waveform, white
from numpy.random import Generator

from .spectra import SPAN

PERIOD, STOCK = 1 << 15, 300  # samples in a signal, and signals of each width
_NOISY = ("gaussian", "ofdm", "single-carrier")
# The range of the width, in cycles per sample, and the waveforms that are drawn from.
_WIDTHS = {
    "narrow": (4e-4, 0.02, (*CARRIERS, *CARRIERS, "narrow-fm", "fsk", *_NOISY, "multi-tone")),
    "medium": (0.02, 0.12, (*KINDS, *_NOISY, *_NOISY, "wide-fm", "gmsk")),
    "wide": (0.12, 0.4, (*KINDS, *_NOISY, *_NOISY, *_NOISY)),
    "full": (0.5, 0.95, _NOISY),
    "sensor": (1e-5, 3e-3, ("narrow-fm",)),  # always keyed
    "white": (0.9, 1, ("gaussian",)),
    "radar": (1e-5, 0.1, ("narrow-fm", "wide-fm")),  # always pulsed
    "own": (0.01, 0.3, ("fsk", "fsk", "gmsk", "wide-fm", "single-carrier")),  # always near 0 Hz
}
_NO_RAILS = (-np.inf, np.inf, -np.inf, np.inf)
_TIME = np.arange(SPAN, dtype=np.float32)


def _amplitude(db: Any) -> Any:
    return 10 ** (db / 20)


def _gate(rng: Generator, kind: str) -> np.ndarray:
    """Packets, a keyed sensor's bits or a radar's pulses, with edges from sharp to soft."""
    time = np.arange(PERIOD)
    if kind == "bits":
        on = rng.integers(2, size=PERIOD)[(time / 10 ** rng.uniform(1.2, 2.7)).astype(int)]
    elif kind == "packets":
        on = time * rng.integers(1, 12) / PERIOD % 1 < rng.uniform(0.25, 0.8)
    else:
        on = time * rng.integers(10, 60) / PERIOD % 1 < rng.uniform(0.01, 0.1)
    edge = 10 ** rng.uniform(-0.3, 2.2 if kind == "packets" else 0.6)  # samples
    smoothing = np.exp(-2 * (np.pi * edge * np.fft.rfftfreq(PERIOD)) ** 2)
    return np.fft.irfft(np.fft.rfft(on) * smoothing)


def _pulses(rng: Generator) -> np.ndarray:
    """A radar's, which ring in the receiver's filter."""
    period, length = PERIOD / rng.integers(5, 50), 10 ** rng.uniform(0.8, 2.3)
    on = np.arange(PERIOD) % period < length
    edge = np.fft.rfftfreq(PERIOD) / rng.uniform(0.1, 0.5)
    return np.fft.irfft(np.fft.rfft(on) / np.sqrt(1 + edge ** rng.uniform(4, 16)))


@cache
def _signal(seed: int, width: str, index: int) -> tuple[np.ndarray, float]:
    """One of a stock of signals at 0 Hz, of unit power while it is on, and its width."""
    least, most, kinds = _WIDTHS[width]
    rng = np.random.default_rng([seed, list(_WIDTHS).index(width), index])
    share = least * (most / least) ** rng.random()
    x = waveform(rng.choice(kinds), rng, PERIOD, (-share / 2, share / 2))
    if width == "sensor":
        x = x * _gate(rng, rng.choice(["bits", "pulses"], p=[0.8, 0.2]))
    elif width == "radar":
        x = x * _pulses(rng)
    elif rng.random() < 0.22:
        x = x * _gate(rng, rng.choice(["packets", "bits", "pulses"], p=[0.7, 0.2, 0.1]))
    return np.r_[x, x[:SPAN]].astype(np.complex64), share


@cache
def _noise(seed: int) -> np.ndarray:
    return white(np.random.default_rng([seed, len(_WIDTHS)]), 4 * PERIOD).astype(np.complex64)


class _Signals:
    """Some of the stock, each with a frequency, an amplitude and a delay."""

    def __init__(
        self, rng: Generator, signals: list[np.ndarray], centres: Any, amplitudes: Any
    ) -> None:
        self._signals, self._delays = signals, rng.integers(PERIOD, size=len(signals))
        turns = np.outer(centres, _TIME) + rng.random((len(signals), 1))
        angles = 2 * np.pi * (turns - turns.round()).astype(np.float32)
        self._carriers = np.cos(angles) + 1j * np.sin(angles)
        self._carriers *= np.float32(amplitudes).reshape(-1, 1)

    def at(self, start: int) -> np.ndarray:
        starts = (start + self._delays) % PERIOD
        parts = [x[first : first + SPAN] for x, first in zip(self._signals, starts, strict=True)]
        return np.sum(parts * self._carriers, axis=0)


@dataclass
class Receiver:
    front_end: Any  # as the block knows it
    rails: tuple[float, ...]
    drive_db: float  # the power of the strong signals, over the limit
    noise: float  # amplitudes, before the limiter and after it
    after: float = 0
    step: float = 0
    is_curve: bool = False
    is_real: bool = False


def _receiver(rng: Generator) -> Receiver:
    kind = rng.choice(["rails", "blurred rails", "curve"], p=[0.67, 0.05, 0.28])
    if kind == "curve":
        limiter, am_pm = rng.choice(["tanh", "amplifier"]), rng.uniform(-0.4, 0.4) * rng.integers(2)
        noise = _amplitude(rng.uniform(-55, -35))
        return Receiver(
            _native._FrontEnd(limiter, rng.uniform(1, 3), am_pm),
            _NO_RAILS,
            rng.uniform(-4, 35),
            noise,
            after=noise * _amplitude(rng.uniform(-16, -6)),
            is_curve=True,
        )
    drive_db = rng.triangular(-6, 6, 23) if rng.random() < 0.94 else rng.uniform(20, 35)
    if kind == "blurred rails":
        noise = _amplitude(rng.uniform(-55, -35))
        return Receiver(_native._FrontEnd("clip"), _NO_RAILS, drive_db, noise, after=0.1 * noise)
    ranges = [(-54, -32, 8), (-32, -12, 8), (-70, -40, 12)]
    low, high, bits = ranges[rng.choice(3, p=[0.58, 0.12, 0.3])]
    step, is_real = 2.0 ** (1 - bits), rng.random() < 0.12
    rails = (-1, 1 - step, *(_NO_RAILS[2:] if is_real else (-1, 1 - step)))
    noise = _amplitude(rng.uniform(low, high))
    return Receiver(_native._FrontEnd("none"), rails, drive_db, noise, step=step, is_real=is_real)


def _strong_widths(rng: Generator) -> list[str]:
    def some(widths: list[str], counts: Any) -> list[str]:
        return list(rng.choice(widths, rng.choice(counts)))

    choices = [
        (0.14, ["sensor"]),
        (0.04, ["radar", *some(["narrow"], [0, 0, 0, 0, 1])]),
        (0.04, ["own"]),
        (0.04, ["white"]),
        (0.08, ["narrow"]),
        (0.19, some(["narrow"], [2, 2, 2, 3, 3, 4])),
        (0.12, some(["narrow", "medium", "medium"], [1, 1, 2, 2, 3])),
        (0.12, ["wide", *some(["narrow", "medium", "wide"], [0, 0, 0, 1, 2])]),
        (0.14, some(["narrow", "narrow", "narrow", "medium"], range(5, 24))),
        (0.09, ["full", *some(["narrow", "medium"], [0, 0, 0, 1, 2, 4])]),
    ]
    return choices[rng.choice(len(choices), p=[share for share, _ in choices])][1]


class Scene:
    """Strong signals, and weak ones that often lie on their ghosts."""

    def __init__(self, rng: Generator, seed: int) -> None:
        def drawn(widths: Any) -> tuple[list[np.ndarray], np.ndarray]:
            stock = [_signal(seed, width, int(rng.integers(STOCK))) for width in widths]
            return [x for x, _ in stock], np.array([share for _, share in stock])

        self.receiver, self._noise = _receiver(rng), _noise(seed)
        widths = _strong_widths(rng)
        # A crowded band is often only a part of what is sampled, and lies on a floor of its own.
        used = rng.uniform(0.2, 1) if len(widths) > 4 else 1
        centres = rng.random() + used * rng.uniform(-0.5, 0.5, len(widths))
        levels = rng.uniform(-rng.choice([3, 12, 35 if len(widths) > 4 else 6]), 0, len(widths))
        if rng.random() < (0.5 if len(widths) > 4 else 0.08):
            widths, centres = [*widths, "full"], np.r_[centres, centres.mean()]
            levels = np.r_[levels, rng.uniform(-35, -5)]
        # Near a multiple of a quarter of the rate, a signal lies on its own ghosts.
        if rng.random() < (0.6 if widths[0] == "sensor" else 0.1):
            quarter = rng.choice([0, 0, 0, 1, 2, 3]) / 4
            centres += quarter + rng.normal() * 10 ** rng.uniform(-3, -1.5) - centres[0]
        signals, shares = drawn(widths)
        if widths[0] == "own":
            centres[0] = shares[0] * rng.uniform(-0.5, 0.5)
        # The fuller the band, the sooner nothing can be done.
        drive_db = self.receiver.drive_db - min(shares.sum(), 1) * rng.uniform(0, 10)
        if widths[0] == "sensor" and not self.receiver.is_curve:
            drive_db = rng.triangular(-1, 2, 14)
            self.receiver.noise = max(self.receiver.noise, _amplitude(rng.uniform(-50, -18)))
        if widths[0] in ("radar", "own") and not self.receiver.is_curve:
            drive_db = rng.triangular(0, 3, 16)
        if widths[0] == "white":
            drive_db = rng.uniform(-8, 13)
        amplitudes = _amplitude(levels) / np.linalg.norm(_amplitude(levels))
        self._strong = _Signals(
            rng,
            signals,
            centres,
            amplitudes * _amplitude(max(drive_db, -8 if widths[0] == "white" else -5)),
        )

        count, strong_shares = rng.integers(1, 6), shares
        signals, shares = drawn(
            rng.choice(["narrow", "medium", "wide"], count, p=[0.6, 0.35, 0.05])
        )
        a, b = rng.choice(centres, (2, count))
        places = np.where(
            rng.random(count) < 0.5, np.where(a == b, -3 * a, 2 * a - b), rng.random(count)
        )
        if widths[0] == "full":  # in the gap that it leaves
            places = centres[0] + 0.5 + (1 - strong_shares[0]) * rng.uniform(-0.4, 0.4, count)
        heard = self.receiver.noise * np.sqrt(np.maximum(shares, 0.003))
        amplitudes = np.minimum(heard * _amplitude(rng.uniform(10, 40, count)), 0.3)
        self._weak = _Signals(rng, signals, places, amplitudes)

    def window(self, rng: Generator, start: int) -> np.ndarray:
        """[4, SPAN]: the received samples, the antenna's, and its strong and weak signals."""
        receiver = self.receiver
        before, after = (
            self._noise[first : first + SPAN] for first in rng.integers(3 * PERIOD, size=2)
        )
        strong, weak = self._strong.at(start), self._weak.at(start)
        truth = strong + weak + np.float32(receiver.noise) * before
        y = receiver.front_end.apply(truth) + np.float32(receiver.after) * after
        if receiver.step:
            codes = np.round(y.view(np.float32) / receiver.step)
            y = np.clip(codes * receiver.step, -1, 1 - receiver.step).view(np.complex64)
        parts = np.stack([y, truth, strong, weak])
        if receiver.is_real:
            parts.imag = 0
        return parts
