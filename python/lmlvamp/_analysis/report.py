# SPDX-License-Identifier: GPL-3.0-or-later
"""The page of `lmlvamp recover --report`. matplotlib is loaded only when the page is drawn."""

import importlib.util
from pathlib import Path
from typing import Any

import numpy as np

from .._base import __version__, html
from .._base.errors import InputError
from .._base.measurements import Histogram, Waterfall
from .._base.units import to_db
from .._blocks.status_log import StatusLog
from .._model.bands import Band
from .characteristic import Characteristic, has_rails
from .inspection import Inspection, describe
from .signal_table import HEADER, SignalTable
from .signals import GHOST, REAL, UNCERTAIN

Rows = list[tuple[str, str]]
_COLOURS = {"before": "#d9730d", "after": "#1f63b5"}
_STATES = {"idle": "#d0d7de", "recovering": "#8fd19e", "cannot_help": "#f2a6a0"}
_MARKS = {REAL: ("o", "#1a8a3a"), GHOST: ("X", "#d0451b"), UNCERTAIN: ("s", "#6e7781")}
_SERIES = (
    ("estimated_gain_db", 1, "SINR gain (dB)"),
    ("best_channel_gain_db", 1, "best channel (dB)"),
    ("saturated_fraction", 100, "saturated (%)"),
    ("sat_level_dbfs", 1, "level (dBFS)"),
)


def _db(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power + 1e-30)


class Report:
    """Watches the input and the output go by, in constant memory, and then draws them."""

    def __init__(self) -> None:
        if not importlib.util.find_spec("matplotlib"):  # say so before the work, not after
            raise InputError("--report needs matplotlib; install python3-matplotlib")
        self._waterfalls = {name: Waterfall() for name in _COLOURS}
        self._envelopes = {name: Histogram() for name in _COLOURS}
        self._parts = {name: Histogram() for name in _COLOURS}

    def add(self, before: np.ndarray, after: np.ndarray) -> None:
        """Takes the next complex64 (n,) of the input and of the output."""
        for name, samples in zip(_COLOURS, (before, after), strict=True):
            self._waterfalls[name].add(samples)
            self._parts[name].add(samples.view(np.float32))
            with np.errstate(over="ignore", invalid="ignore"):
                self._envelopes[name].add(abs(samples))

    def page(self, found: Inspection, result: Rows, wanted: Band | None, command: str) -> bytes:
        """The whole document. `result` is rows of a label and its text."""
        source, log, learned = found.source, found.log, found.learned
        rate, verdict = source.require_rate(), found.verdict_rows()
        body = [html.table([row for row in result if row[0] != "advice"] + verdict)]
        table = found.signals or SignalTable([], rate, source.frequency)
        if signals := table.rows():
            body += [html.tag("h2", "Signals"), html.table(signals, HEADER)]

        def plot(title: str, height: float, caption: str, draw: Any, *arguments: Any) -> None:
            with html.drawing(10, height) as figure:
                draw(figure, *arguments)
                body.extend([html.tag("h2", title), html.image(figure, caption)])

        if self._waterfalls["before"].frames:
            kept = " The output holds only the wanted band." if wanted else ""
            caption = (
                "The curves are the mean power in each bin, and the marks the whole power of each "
                f"listed signal. Distortion shows as a raised floor beside strong signals.{kept}"
            )
            plot("Spectra", 3.6, caption, self._spectra, rate, table, wanted)
            plot("Waterfalls", 4.6, "Both have the same colour scale.", self._falls, rate, table)
            caption = f"Saturation piles the input's samples up at its level.{kept}"
            limit = log.worst, has_rails(log.worst, learned)
            plot("Amplitudes", 3.2, caption, self._amplitudes, *limit, source.bits, wanted)
            if learned:
                stages = Characteristic(learned)
                if learned.curve is None:
                    body.append(html.tag("h2", "Front end"))
                    body.append(html.tag("p", "No amplifier's curve is seen."))
                else:
                    caption = (
                        "As learned, over the drive that was seen. AM/AM is the output's level, "
                        "and AM/PM its phase shift. At P1dB the gain is 1 dB down. IP3 is where "
                        "the third-order products of two tones would grow as strong as the tones."
                    )
                    plot("Front end", 3.6, caption, stages.draw)
                body.append(html.table(stages.rows()))
            caption = (
                "The recovery's own estimates. SINR is the signal over interference and noise."
            )
            plot("Status over time", 4.6, caption, _history, log, rate)
        else:
            body.append(html.tag("p", f"Plots need at least {Waterfall.BINS} samples."))
        body += [html.tag("h2", "Recording"), html.table(describe(source, found.samples))]
        body += [html.tag("h2", "Command"), html.tag("pre", command)]
        body.append(html.tag("p", f"Written by gr-lmlvamp {__version__}."))
        return html.page(f"Recovery of {Path(source.name).name}", *body)

    def _spectra(self, figure: Any, rate: float, table: SignalTable, wanted: Band | None) -> None:
        centre, unit, label = table.axis()
        offsets = np.fft.fftshift(np.fft.fftfreq(Waterfall.BINS)) * rate
        axis = (centre + offsets) / unit
        levels = {name: _db(fall.spectrum()) for name, fall in self._waterfalls.items()}
        panel = figure.subplots()
        for name, width in (("before", 2.2), ("after", 1.0)):  # the two may coincide
            panel.plot(axis, levels[name], color=_COLOURS[name], linewidth=width, label=name)
        if wanted:
            edges = ((centre + edge) / unit for edge in wanted[:2])
            panel.axvspan(*edges, color="0.92", label="wanted band")
        marked = _mark_signals(panel, rate, table)
        shown = (offsets >= wanted[0]) & (offsets < wanted[1]) if wanted else slice(None)
        lowest = levels["after"][shown].min(initial=min([levels["before"].min(), *marked]))
        panel.set_ylim(lowest - 10, max(*(level.max() for level in levels.values()), *marked) + 5)
        panel.set(xlabel=label, ylabel="dBFS", xlim=(axis[0], (centre + rate / 2) / unit))
        panel.ticklabel_format(useOffset=False)
        panel.grid(alpha=0.3)
        _legend_above(panel)

    def _falls(self, figure: Any, rate: float, table: SignalTable) -> None:
        centre, unit, label = table.axis()
        levels = {name: _db(fall.rows()) for name, fall in self._waterfalls.items()}
        low, high = np.percentile(levels["before"], [2, 99.9])
        seconds = self._waterfalls["before"].frames * Waterfall.BINS / rate
        extent = ((centre - rate / 2) / unit, (centre + rate / 2) / unit, seconds, 0)
        panels = figure.subplots(1, 2, sharey=True)
        for panel, (name, rows) in zip(panels, levels.items(), strict=True):
            shown = panel.imshow(
                rows, aspect="auto", extent=extent, vmin=max(low, high - 100) - 10, vmax=high
            )
            panel.set(title=name, xlabel=label)
            panel.ticklabel_format(useOffset=False)
        panels[0].set_ylabel("seconds")
        figure.colorbar(shown, ax=panels, label="dBFS per bin")

    def _amplitudes(
        self, figure: Any, status: Any, per_rail: bool, bits: int | None, wanted: Band | None
    ) -> None:
        histograms = self._parts if per_rail else self._envelopes
        level = None if status["sat_level_dbfs"] is None else 10 ** (status["sat_level_dbfs"] / 20)
        top = 1.15 * max(level or 1e-9, *(each.quantile(0.9999) for each in histograms.values()))
        # Bins that hold a whole number of the converter's steps show no false comb.
        step = max(2.0 ** np.ceil(np.log2(top / 200)), 2.0 ** (1 - bits) if bits else 0)
        edges = step * np.arange(int(top / step) + 2)
        panel = figure.subplots()
        for name, histogram in histograms.items():
            label = "after, wanted band only" if wanted and name == "after" else name
            width = 2.2 if name == "before" else 1.0
            shares = np.maximum(histogram.shares(edges), 1e-12)
            panel.stairs(shares, edges, color=_COLOURS[name], linewidth=width, label=label)
        if level:
            label = f"saturation level, {round(status['sat_level_dbfs'], 2) + 0.0:.2f} dBFS"
            panel.axvline(level, color="k", linestyle="--", linewidth=1, label=label)
        name = "|I| and |Q|" if per_rail else "envelope"
        panel.set(xlabel=f"{name} (1 is 0 dBFS)", ylabel="share of samples", yscale="log")
        panel.set(xlim=(0, edges[-1]), ylim=(1e-6, 1))
        _legend_above(panel)


def _legend_above(panel: Any, **options: Any) -> None:
    panel.legend(ncol=6, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, **options)


def _mark_signals(panel: Any, rate: float, table: SignalTable) -> list[float]:
    """At the frequency and the level of each row. Returns the levels."""
    centre, unit, _ = table.axis()
    listed = table.listed()
    for kind, (marker, colour) in _MARKS.items():
        if peaks := [each.peak for each in listed if each.kind == kind]:
            places = [(centre + peak.centre * rate) / unit for peak in peaks]
            levels = [to_db(peak.power) for peak in peaks]
            panel.plot(places, levels, marker, color=colour, markeredgecolor="white", label=kind)
    return [to_db(each.peak.power) for each in listed]


def _history(figure: Any, log: StatusLog, rate: float) -> None:
    from matplotlib.patches import Patch

    edges = np.array([0, *(status["sample"] for status in log.history)]) / rate
    series = [each for each in _SERIES if any(s[each[0]] is not None for s in log.history)]
    heights = [1, *[4] * len(series)]
    states, *panels = figure.subplots(
        len(heights), sharex=True, gridspec_kw={"height_ratios": heights}
    )
    colours = [_STATES[status["state"]] for status in log.history]
    states.bar(edges[:-1], 1, np.diff(edges), align="edge", color=colours, antialiased=False)
    states.set(yticks=[], ylim=(0, 1))
    keys = [Patch(color=colour, label=name.replace("_", " ")) for name, colour in _STATES.items()]
    _legend_above(states, handles=keys)
    for panel, (key, scale, label) in zip(panels, series, strict=True):
        values = np.array([status[key] for status in log.history], float) * scale  # None is NaN
        panel.plot(np.repeat(edges, 2)[1:-1], np.repeat(values, 2), color=_COLOURS["after"])
        low, high = panel.get_ylim()
        panel.set(ylabel=label, ylim=(low - 0.1, high + 0.1))
        panel.grid(alpha=0.3)
    panels[-1].set(xlabel="seconds", xlim=(0, edges[-1]))
