# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp bench`: the sample rate that this machine can hold."""

import argparse
import json
import platform
import re
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

from .. import _native
from .._base.errors import InputError
from .._base.units import frequency, short
from .._blocks.playback import logs_to_stderr
from .._tools.bench import BASELINE, CALL, Row, jobs

_BEST_FIRST = ["best", "fast", "paper"]
_HEADROOM = 1.2  # a live flowgraph has other work to do


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rate", metavar="HZ", help="name the best model that keeps up with this")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--model", action="append", help="repeatable (default: best, fast, paper)")
    parser.add_argument("--threads", type=int, default=1, metavar="N")
    parser.add_argument("--simd", choices=_native.simd_targets(), help="default: the first")
    parser.add_argument("--seconds", type=float, default=0.6, help="for each row")


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    return name[1] if name else platform.machine()


def _slowest(rows: list[Row]) -> dict[str | None, Row]:
    """Each model's slowest row on the native engine."""
    slowest: dict[str | None, Row] = {}
    for row in (row for row in rows if row.engine == "native"):
        if row.samples_per_second < slowest.setdefault(row.model, row).samples_per_second:
            slowest[row.model] = row
    return slowest


def recommend(rows: list[Row], rate: float) -> str | None:
    """The first model whose slowest native row holds `rate` with some headroom."""
    for model, row in _slowest(rows).items():
        if row.samples_per_second >= _HEADROOM * rate:
            return model
    return None


def _ratios(rows: list[Row]) -> list[float]:
    unit = next(row.samples_per_second for row in rows if row.name == BASELINE)
    return [row.samples_per_second / unit for row in rows]


def _print_table(rows: list[Row]) -> None:
    width = max(len(row.name) for row in rows)
    heads = f"{'MS/s':>7}  {'ratio':>6}  slowest 100 ms  {'delay':>6}"
    print(f"{'':{width}}  {heads}  µs per call of {CALL} on one thread")
    for row, ratio in zip(rows, _ratios(rows), strict=True):
        line = f"{row.name:{width}}  {row.samples_per_second / 1e6:7.2f}  {ratio:6.2f}"
        if row.slowest_samples_per_second:
            line += f"  {row.slowest_samples_per_second / 1e6:14.2f}"
        if row.median_call_seconds and row.worst_call_seconds:
            line += f"  {row.delay_samples:6}  median {row.median_call_seconds * 1e6:.0f}"
            line += f", worst {row.worst_call_seconds * 1e6:.0f}"
        print(line)


def run(args: argparse.Namespace) -> None:
    rate = None if args.rate is None else frequency(args.rate)
    if not 0 < args.seconds <= 600 or (rate is not None and rate <= 0):
        raise InputError("--rate must be above 0, and --seconds above 0 and at most 600")
    simd = args.simd or _native.simd_targets()[0]
    _native.use_simd_target(simd)
    try:
        with logs_to_stderr():
            todo = list(jobs(args.model or _BEST_FIRST, args.threads, args.seconds))
            rows = [job() for job in tqdm(todo, disable=None, leave=False)]
    finally:
        _native.use_simd_target("")
    best = recommend(rows, rate) if rate else None
    if args.json:
        machine = {"processor": _processor(), "simd": simd, "threads": args.threads}
        advice = {"rate": rate, "recommended": best, "call_samples": CALL}
        table = [asdict(r) | {"ratio": x} for r, x in zip(rows, _ratios(rows), strict=True)]
        print(json.dumps({"version": 1, **machine, **advice, "rows": table}))
        return
    print(f"{_processor()}, SIMD target {simd}, threads: {args.threads}")
    _print_table(rows)
    if rate and best:
        row = _slowest(rows)[best]
        print(f"At {short(rate)}S/s, the best model that keeps up is {best}.")
        print(f"Its slowest row is '{row.name}', at {row.samples_per_second / 1e6:.2f} MS/s.")
        if not any(row.sensing for row in rows if row.model == best):
            print("It cannot sense, so it needs the spectrum stated.")
    elif rate:
        print(f"No model keeps up with {short(rate)}S/s; try more --threads, or record first.")
