# SPDX-License-Identifier: GPL-3.0-or-later
"""The true SINR of a stream before and after recovery, in constant memory."""

import numpy as np

from .._base.measurements import Framer
from .._base.units import short, to_db
from .._blocks.playback import Playable, length_mismatch
from .._model.bands import Band

_SIZE = 4096
_OUTSIDE = 0.005  # of the truth's power, on each side of the band that it is taken to occupy


def _window(size: int) -> np.ndarray:
    """Vorbis's: it leaks little, and at half overlap every sample has the same weight."""
    return np.sin(np.pi / 2 * np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2)


class TruthScore:
    """rho^2 / (1 - rho^2) against `truth`, in one band. `frame` is that of the paper's framing."""

    def __init__(self, truth: Playable, source: Playable, frame: int | None = None) -> None:
        self._truth, self._source = truth, source
        self._framer = (
            Framer(np.ones(frame), frame) if frame else Framer(_window(_SIZE), _SIZE // 2)
        )
        self._sums: np.ndarray | None = None  # (cross or own power, truth or before or after, bins)

    def add(self, before: np.ndarray, after: np.ndarray) -> None:
        """Takes the next complex64 (n,) of the input and of the output."""
        truth = self._truth.read(len(before))
        if len(truth) != len(before):
            raise length_mismatch("truth", self._truth, self._source)
        self._sum(self._framer.spectra(truth, before, after))

    def _sum(self, spectra: np.ndarray) -> None:
        if spectra.size:
            sums = np.array([(spectra[0].conj() * spectra).sum(1), (abs(spectra) ** 2).sum(1)])
            self._sums = sums if self._sums is None else self._sums + sums

    def finish(self, rate: float, wanted: Band | None) -> list[tuple[str, str]]:
        """Rows for the summary. Without `wanted`, the band is that of 99% of the truth's power."""
        if len(self._truth.read(1)):
            raise length_mismatch("truth", self._truth, self._source)
        if self._sums is None and (rest := self._framer.rest) is not None:
            self._sum(np.fft.fft(rest * _window(rest.shape[1]))[:, None])
        if self._sums is None:
            return []
        cross, power = np.fft.fftshift(self._sums, -1)
        hertz = np.fft.fftshift(np.fft.fftfreq(cross.shape[1])) * rate
        if wanted is None:
            below = np.cumsum(power[0].real)
            first, last = np.searchsorted(below, np.array([_OUTSIDE, 1 - _OUTSIDE]) * below[-1])
            half = rate / len(hertz) / 2
            wanted = Band(hertz[first] - half, hertz[last] + half)
        inside = (hertz >= wanted.low_hz) & (hertz < wanted.high_hz)
        if not inside.any():  # narrower than a bin
            inside[np.argmin(abs(hertz - (wanted.low_hz + wanted.high_hz) / 2))] = True
        cross, power = cross[:, inside].sum(1), power[:, inside].sum(1).real
        band = f"{short(wanted.low_hz, 4)}:{short(wanted.high_hz, 4)} Hz"
        if not power[0] > 0:
            return [("true SINR", f"unknown: the truth is silent in {band}")]
        signal = abs(cross) ** 2 / power[0]
        before, after = map(
            to_db, (signal / np.maximum(power - signal, 1e-15 * power + 1e-300))[1:]
        )
        return [("true SINR", f"{before:.1f} dB before, {after:.1f} dB after, in {band}")]
