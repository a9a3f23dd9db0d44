# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of a calibration."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._model.equalizer import equalizer
from . import filters
from .calibration import Calibration
from .model import filtered

_POINTS = 6000


def draw(result: Calibration) -> Figure:
    """AM/AM, AM/PM, spectra and filters, all on the samples that were not fitted."""
    figure = Figure(figsize=(11, 8), layout="constrained")
    error = result.profile.measurement["error_db"]
    figure.suptitle(f"Front-end profile: error {error:.1f} dB on samples that it did not fit")
    panels = figure.subplots(2, 2)
    _curves(result, *panels[0])
    _spectra(result, *panels[1])
    for panel in panels.flat:
        panel.grid(alpha=0.3)
        panel.legend(loc="best")
    return figure


def _curves(result: Calibration, amplitude: Axes, phase: Axes) -> None:
    profile = result.profile
    equalized = result.response
    if (taps := equalizer(profile)) is not None:
        equalized = filtered(equalized, taps)
    shown = slice(32, -32, max(len(equalized) // _POINTS, 1))
    x, y = result.linear[shown] / profile.sat_level, equalized[shown] / profile.sat_level
    peak = profile.measurement["peak_drive"]
    seen, beyond = np.linspace(0, peak, 400), np.linspace(peak, max(1.25 * peak, 2), 100)
    for panel, points, curve in (
        (amplitude, abs(y), profile.amplitude),
        (phase, np.angle(y * x.conj(), deg=True), lambda d: np.degrees(profile.phase(d))),
    ):
        panel.plot(abs(x), points, ".", color="0.6", markersize=2, label="measured")
        panel.plot(seen, curve(seen), "C0", label="profile")
        panel.plot(beyond, curve(beyond), "C0--", label="extrapolated")
        panel.set_xlabel("linear output amplitude / saturation level")
    amplitude.set(title="AM/AM", ylabel="output amplitude / saturation level")
    turns = np.degrees(profile.phase(np.append(seen, beyond)))
    phase.set(title="AM/PM", ylabel="degrees", ylim=(turns.min() - 5, turns.max() + 5))


def _spectra(result: Calibration, spectra: Axes, gains: Axes) -> None:
    profile = result.profile
    rate = profile.sample_rate
    axis = np.fft.fftshift(filters.FREQUENCIES) * (rate / 1e6 if rate else 1)

    def plot(panel: Axes, power: np.ndarray, label: str) -> None:
        panel.plot(axis, 10 * np.log10(np.fft.fftshift(power) + 1e-12), label=label)
        panel.set_xlabel("MHz from the centre" if rate else "cycles per sample")

    top = filters.spectrum(result.response).max()
    error = (result.response - profile.apply(result.linear))[32:-32]
    for label, samples in (
        ("linear", result.linear),
        ("response", result.response),
        ("error", error),
    ):
        plot(spectra, filters.spectrum(samples) / top, label)
    spectra.set(title="Spectra", ylabel="dB")
    spectra.set_ylim(bottom=max(spectra.get_ylim()[0], -90))

    before = profile.measurement["filter_before"]
    # The first filter means nothing where the stimulus had no power, so it is not drawn there.
    stimulated = np.where(filters.spectrum(result.linear) > 1e-4 * top, 1, np.nan)
    for label, taps, shown in (
        ("before the curve", None if before is None else np.array(before) @ [1, 1j], stimulated),
        ("after the curve", profile.filter, 1),
        ("equalizer", equalizer(profile), 1),
    ):
        if taps is None:
            plot(gains, np.ones_like(axis), f"{label}: none")
        else:
            plot(gains, shown * abs(filters.response(taps)) ** 2, label)
    low, high = gains.get_ylim()  # with no filter, the axis would magnify rounding
    gains.set(title="Filters", ylabel="gain (dB)", ylim=(min(low, -1), max(high, 1)))
