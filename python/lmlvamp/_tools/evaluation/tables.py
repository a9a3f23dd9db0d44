# SPDX-License-Identifier: GPL-3.0-or-later
"""Each study in a few lines, as Markdown tables that also read well in a terminal."""

import re
from collections.abc import Sequence
from statistics import median

from .carriers import IDEAL, IN_BAND_SNR_DB, POINTS
from .receivers import FILTER
from .results import Row, distinct, select
from .studies import MISMATCH_INRS, STRONGER_DB

_MISMATCHES = [
    ("nothing", "sat_level_error_db", 0),
    *((f"saturation level {db:+} dB", "sat_level_error_db", db) for db in (-0.5, -0.1, 0.1, 0.5)),
    *(
        (f"{name} power {db:+} dB", f"{name}_power_error_db", db)
        for name in ("wanted", "interferer", "noise")
        for db in (-10, 10)
    ),
    *((f"curve is Rapp, p = {p}", "rapp_p", p) for p in (1, 2)),
    *((f"curve has {degrees} degrees of AM/PM", "am_pm_deg", degrees) for degrees in (2, 10)),
]


def _table(caption: str, lines: Sequence[Sequence[str]]) -> str:
    cells = [[re.sub(r"([\\`*_|<>\[\]&$~])", r"\\\1", cell) for cell in line] for line in lines]
    first, *widths = (max(3, *map(len, column)) for column in zip(*cells, strict=True))
    cells.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in widths)])
    padded = ([line[0].ljust(first), *map(str.rjust, line[1:], widths)] for line in cells)
    return "\n".join([caption, "", *(f"| {' | '.join(line)} |" for line in padded), ""])


def _with_intervals(caption: str, rows: list[Row]) -> str:
    bars = [row.score.ci95 for row in rows]
    spread = f"typically +/- {median(bars):.2f}, at most {max(bars):.2f}"
    return f"{caption}\n(simulated; 95% intervals are {spread}):"


def _against_inr(caption: str, rows: list[Row], inrs: Sequence[float], digits: int) -> str:
    rows = [row for row in rows if row.inr_db in inrs]
    lines = [["INR (dB)", *map(str, distinct(rows, "inr_db"))]]
    for name in distinct(rows, "receiver"):
        lines.append([name, *(f"{r.score.value:z.{digits}f}" for r in select(rows, receiver=name))])
    return _table(_with_intervals(caption, rows), lines)


def paper(rows: list[Row]) -> str:
    rates = select(rows, metric="rate_bits", snr_db=10, bits=None)
    caption = "Rate bound in bits on the paper's frames, SNR 10 dB, unquantized"
    return _against_inr(caption, rates, (30, 40, 45, 50, 55, 60, 70), 2)


def stream(rows: list[Row]) -> str:
    return "\n".join(
        _against_inr(
            f"SINR in dB on a stream, SNR 20 dB, {name}", select(rows, front_end=name), inrs, 1
        )
        for name, inrs in (("tanh", (30, 40, 45, 50, 55, 60, 70)), ("clip", (30, 35, 40, 45, 50)))
    )


def attenuation(rows: list[Row]) -> str:
    lines = [["front end, receiver", "attenuation (dB)", "SINR (dB)", "gain (dB)"]]
    headlines = []
    ends = min(row.setting for row in rows), max(row.setting for row in rows)
    peaks, gains = (select(rows, metric=metric) for metric in ("peak_sinr_db", "gain_db"))
    for peak, gain in zip(peaks, gains, strict=True):
        sinr, more = (f"{row.score.value:z.2f} +/- {row.score.ci95:.2f}" for row in (peak, gain))
        shown = "" if peak.receiver == FILTER.name else more
        at = f"{peak.setting}{' (end of the sweep)' if peak.setting in ends else ''}"
        lines.append([f"{peak.front_end}, {peak.receiver}", at, sinr, shown])
        if peak.receiver == "best":
            headlines.append(f"{peak.front_end}: best gains {more} dB over the linear receiver.\n")
    caption = (
        f"Each receiver at its own best attenuation, on a stream with the interferer {STRONGER_DB}"
        " dB above\nthe wanted signal. The gain is over the linear receiver, a plain filter.\n"
        'Models are told every band and level, but "sensing" only the wanted band\n'
        "(simulated; 95% intervals):"
    )
    return _table(caption, lines) + "\n" + "".join(headlines)


def mismatch(rows: list[Row]) -> str:
    rows = select(rows, inr_db=MISMATCH_INRS[0])
    lines = [["what is wrong", *distinct(rows, "receiver")]]
    for text, varied, setting in _MISMATCHES:
        if not (here := select(rows, varied=varied, setting=setting)):
            continue
        pairs = zip(select(here, metric="sinr_db"), select(here, metric="loss_db"), strict=True)
        lines.append([text, *(f"{a.score.value:z.1f} ({b.score.value:z.1f})" for a, b in pairs)])
    caption = (
        f"SINR (and loss) in dB on a stream, SNR 20 dB, INR {MISMATCH_INRS[0]} dB (simulated):"
    )
    return _table(caption, lines)


def carriers(rows: list[Row]) -> str:
    names = sorted(distinct(rows, "receiver"), key=lambda name: name == IDEAL)
    lines = [["scene", "front end", "level (dBFS)", *names]]
    for p in POINTS:
        if here := select(rows, varied=p.varied, setting=p.dbfs, front_end=p.front_end):
            figures = {row.receiver: f"{row.score.value:z.1f}" for row in here}
            lines.append(
                [p.air.title, p.front_end, str(p.dbfs), *(figures.get(n, "") for n in names)]
            )
    caption = (
        f"SINR in dB of a narrow signal on a ghost, {IN_BAND_SNR_DB} dB above the noise in its "
        "band.\nModels are told nothing, and the ideal receiver does not saturate"
    )
    return _table(_with_intervals(caption, rows), lines)
