# SPDX-License-Identifier: GPL-3.0-or-later
"""The studies' pictures. Each function returns the figure of one file."""

import io
import re
import textwrap
from collections.abc import Callable
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .receivers import FILTER, INVERT, OWN, SENSING, SOLVE
from .results import Row, distinct, select
from .studies import STRONGER_DB

_COLOURS = {
    "LINEAR": "#777777",
    FILTER.name: "#777777",
    INVERT.name: "#8c564b",
    SOLVE.name: "#7fc31c",
    "ORACLE": "black",
    "paper-t1": "#cc79a7",
    "paper-t2": "#56b4e9",
    "paper": "#e69f00",
    "fast": "#009e73",
    "best": "#0b5fb0",
    SENSING: "#56b4e9",
}
_OWN_COLOURS = ("#d62728", "#7b3294", "#00bcbc", "#ff1493")
_ITERATIONS = {"paper-t1": 1, "paper-t2": 2, "paper": 3}
_LABEL_WIDTH = 22
_MISMATCHES = {
    "sat_level_error_db": "Wrong saturation level",
    "rapp_p": "The true curve is Rapp's",
    "am_pm_deg": "The true curve has AM/PM",
    "wanted_power_error_db": "Wrong wanted power",
    "interferer_power_error_db": "Wrong interferer power",
    "noise_power_error_db": "Wrong noise power",
}
_AXES = {
    "inr_db": "INR (dB)",
    "attenuation_db": "attenuation (dB)",
    **{varied: "stated minus true (dB)" for varied in _MISMATCHES if varied.endswith("_error_db")},
    "rapp_p": "smoothness p",
    "am_pm_deg": "largest phase shift (degrees)",
    "rate_bits": "rate bound (bits)",
    "nmse_db": "NMSE (dB)",
    "sinr_db": "SINR (dB)",
}
_K_AND_U = "K: the interferer's waveform is known. U: it is not."
_SENSING = "Sensing: only the wanted band is stated."


def _family(receiver: str) -> str:
    return re.sub(r" \([KU]\)$", "", receiver)


def _style(receiver: str, own: list[str]) -> dict[str, Any]:
    family, known = _family(receiver), receiver.endswith("(K)")
    colour = _COLOURS.get(family) or _OWN_COLOURS[own.index(family) % len(_OWN_COLOURS)]
    line = "--" if known else ":" if family in ("ORACLE", SENSING) else "-"
    return {"color": colour, "linestyle": line, "marker": "x" if known else ".", "markersize": 4}


def _label(receiver: str) -> str:
    family = _family(receiver)
    if family in _ITERATIONS:
        return receiver.replace(family, f"paper, T = {_ITERATIONS[family]}")
    return textwrap.fill(receiver, _LABEL_WIDTH)


def _figure(title: str, note: str, panels: dict[str, list[Row]], columns: int) -> Figure:
    """A panel for each entry, and in it a line with error bars for each receiver."""
    lines = len(panels) // columns
    figure = Figure(figsize=(11.5, 1.4 + 3.3 * lines), layout="constrained")
    figure.get_layout_engine().set(h_pad=0.08)
    figure.suptitle(f"{title} (simulated)", fontweight="bold")
    figure.supxlabel(f"{note} Bars: 95% confidence.", fontsize=9, color="0.3")
    grid = figure.add_gridspec(1, 2, width_ratios=[5.5, 1])
    axes = grid[0].subgridspec(lines, columns).subplots(sharey=True, squeeze=False)
    names = distinct([row for rows in panels.values() for row in rows], "receiver")
    own = list(dict.fromkeys(_family(name) for name in names if name.startswith(OWN)))
    handles = {}
    for panel, (heading, rows) in zip(axes.flat, panels.items(), strict=True):
        for name in distinct(rows, "receiver"):
            line = select(rows, receiver=name)
            x, y, bar = zip(*((r.setting, r.score.value, r.score.ci95) for r in line), strict=True)
            handles[name] = panel.errorbar(x, y, bar, capsize=2, lw=1.3, **_style(name, own))
        panel.set_xlabel(_AXES[rows[0].varied])
        panel.set_title(heading, fontsize=10)
        panel.grid(alpha=0.3)
        if panel in axes[:, 0]:
            panel.set_ylabel(_AXES[rows[0].metric])
    key: Axes = figure.add_subplot(grid[1])
    key.axis("off")
    key.legend(handles.values(), map(_label, handles), loc="center", frameon=False, handlelength=3)
    return figure


def _frames(rows: list[Row], metric: str, title: str, left_out: tuple[str, ...]) -> Figure:
    rows = [row for row in select(rows, metric=metric) if _family(row.receiver) not in left_out]
    panels = {
        f"SNR {snr} dB, {f'{bits}-bit quantizer' if bits else 'unquantized'}": select(
            rows, snr_db=snr, bits=bits
        )
        for snr in distinct(rows, "snr_db")
        for bits in distinct(rows, "bits")
    }
    return _figure(title, _K_AND_U, panels, 2)


def paper(rows: list[Row], metric: str) -> Figure:
    return _frames(rows, metric, "The paper's experiment", ("fast", "best"))


def models(rows: list[Row], metric: str) -> Figure:
    return _frames(
        rows, metric, "fast and best in the paper's experiment", ("paper-t1", "paper-t2")
    )


def _by_front_end(rows: list[Row]) -> dict[str, list[Row]]:
    titles = {"tanh": "tanh: the envelope saturates", "clip": "clip: an 8-bit ADC's rails"}
    return {title: select(rows, front_end=name, metric="sinr_db") for name, title in titles.items()}


def stream(rows: list[Row]) -> Figure:
    title = "A continuous stream at one gain, SNR 20 dB"
    return _figure(title, f"{_K_AND_U} {_SENSING}", _by_front_end(rows), 2)


def attenuation(rows: list[Row]) -> Figure:
    title = f"Turning the gain down, with the interferer {STRONGER_DB} dB above the wanted signal"
    note = f"Rings: each receiver's best. At 0 dB, SNR is {rows[0].snr_db} dB. {_SENSING}"
    figure = _figure(title, note, _by_front_end(rows), 2)
    peaks = select(rows, metric="peak_sinr_db")
    for panel, front_end in zip(figure.axes, distinct(rows, "front_end"), strict=False):
        for peak in select(peaks, front_end=front_end):
            panel.plot(peak.setting, peak.score.value, "o", mfc="none", mec="black", markersize=9)
        panel.set_ylim(-10, max(peak.score.value for peak in peaks) + 2)
    return figure


def mismatch(rows: list[Row], inr_db: float) -> Figure:
    rows = select(rows, metric="sinr_db", inr_db=inr_db)
    panels = {heading: select(rows, varied=varied) for varied, heading in _MISMATCHES.items()}
    title = f"When what is stated is wrong: a stream at SNR 20 dB, INR {inr_db} dB"
    return _figure(title, f"The stated curve is always tanh. {_SENSING}", panels, 3)


def to_png(draw: Callable[[list[Row]], Figure], rows: list[Row]) -> bytes:
    image = io.BytesIO()
    with rc_context({"text.parse_math": False, "text.usetex": False}):  # file names stay text
        draw(rows).savefig(image, format="png", dpi=100)
    return image.getvalue()
