# SPDX-License-Identifier: GPL-3.0-or-later
"""Spectra and constellations, before and after."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import welch

from .flowgraph import INTERFERER_HZ, RATE, WANTED_HZ, Run

_BEFORE, _AFTER, _QUIET = "#d1495b", "#0b6fb8", "#555b63"
_SYMBOLS = 4000
_BIN_HZ = 25e3


def _density(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """MHz, and dBFS in each bin."""
    size = round(RATE / _BIN_HZ)
    hz, power = welch(samples, RATE, "blackmanharris", size, detrend=False, return_onesided=False)
    return np.fft.fftshift(hz) / 1e6, 10 * np.log10(np.fft.fftshift(power) * _BIN_HZ + 1e-20)


def _spectra(panel: Axes, run: Run) -> None:
    floor, top = -72, 0
    mhz, antenna = _density(run.antenna)
    panel.fill_between(mhz, floor, antenna, color="#dfe3e8", linewidth=0, label="at the antenna")
    panel.plot(*_density(run.received), color=_BEFORE, linewidth=1.4, label="overloaded receiver")
    panel.plot(*_density(run.recovered), color=_AFTER, linewidth=1.4, label="recovered")
    panel.text(np.mean(INTERFERER_HZ) / 1e6, antenna.max() + 2, "strong neighbour", ha="center")
    panel.text(np.mean(WANTED_HZ) / 1e6, -35, "wanted 16-QAM", ha="center")
    panel.set(xlim=(-RATE / 2e6, RATE / 2e6), ylim=(floor, top), xticks=range(-10, 11, 5))
    panel.set(xlabel="MHz from the centre", ylabel=f"dBFS in {_BIN_HZ / 1e3:.0f} kHz")
    panel.set_title("Spectrum (simulated)", fontweight="bold", color=_QUIET)
    panel.legend(loc="upper right", frameon=False, borderaxespad=0.2)
    panel.spines[["top", "right"]].set_visible(False)


def _constellation(panel: Axes, run: Run, samples: np.ndarray, title: str, colour: str) -> None:
    symbols = run.symbols(samples)[:_SYMBOLS]
    panel.plot(symbols.real, symbols.imag, ".", color=colour, markersize=3, alpha=0.5, mew=0)
    panel.set(xlim=(-1.7, 1.7), ylim=(-1.7, 1.7), xticks=[], yticks=[], aspect="equal")
    panel.set_title(title, fontweight="bold", color=colour)
    panel.set_xlabel(f"SINR {run.sinr_db(samples):.1f} dB", color=colour, fontsize=14)
    panel.spines[:].set_color("#c4c9cf")


def draw(run: Run) -> Figure:
    figure = Figure(figsize=(11, 3.6))
    margins = {"left": 0.06, "right": 0.99, "bottom": 0.15, "top": 0.89, "wspace": 0.06}
    spectra, before, after = figure.subplots(1, 3, width_ratios=[1.6, 1, 1], gridspec_kw=margins)
    _spectra(spectra, run)
    _constellation(before, run, run.received, "Before: plain filter", _BEFORE)
    _constellation(after, run, run.recovered, "After: gr-lmlvamp", _AFTER)
    return figure
