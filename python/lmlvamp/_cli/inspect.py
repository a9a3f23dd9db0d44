# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp inspect`: what a recording is, and what `recover` would make of it."""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from .._analysis.inspection import Inspection
from .._analysis.signal_table import HEADER
from .._analysis.signals import GHOST
from .._base.errors import InputError
from .._recordings import Recording
from .._recordings.excerpt import MAX_SAMPLES, Excerpt
from .printing import (
    given_options,
    print_command,
    print_rows,
    print_table,
    shell_command,
    unused_stem,
)
from .recording_options import add_input_options, open_input
from .recovery_options import add_recovery_options, stated
from .several import Batch, are_several, recordings_named
from .trials import STAND_IN_RATE, Witness, changed, try_recovery

_MOST_BANDS = 16


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", metavar="INPUT", nargs="+", help="recordings, a folder, or - for standard input"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--all", action="store_true", help=f"read every sample, not at most {MAX_SAMPLES}"
    )
    add_input_options(parser)
    add_recovery_options(parser, several_wanted=True)
    parser.set_defaults(parser=parser)


def _examine(args: argparse.Namespace, source: Recording, other_bands: list[str]) -> Inspection:
    if args.wanted or args.interferer:
        for band in [*other_bands, args.wanted]:  # a bad one shows before the work
            stated(changed(args, wanted=band), source.require_rate(), source.frequency)
    excerpt = Excerpt(source, args.all)
    witness = Witness(args, source, excerpt)
    with tqdm(total=excerpt.samples, unit="S", unit_scale=True, disable=None, leave=False) as bar:

        def consume(after: np.ndarray, before: np.ndarray) -> None:
            witness.add(before, after)
            bar.update(len(before))

        log, learned = try_recovery(args, source, excerpt, consume)
    return witness.inspection(excerpt.total(), excerpt.spans(), log, learned, other_bands)


def _recover_command(args: argparse.Namespace, source: Recording) -> str:
    """It writes to the current folder, under names that are free."""
    options, piped = given_options(args, "input", "json", "all"), source.samples is None
    if piped and args.input != "-":  # a FIFO's name may have given these, and "-" will not
        tuning = {"rate": source.rate, "frequency": source.frequency}
        options |= {key: value for key, value in tuning.items() if value}
        if source.container == "raw":
            options["format"] = source.sample_type
    if source.rate is None:
        options["rate"] = STAND_IN_RATE
    suffix = ".sigmf-meta" if source.rate else ".cf32"  # which stores no false rate
    stem = "recovered" if piped else f"{Path(args.input).stem}-recovered"
    stem = unused_stem(stem, suffix, ".sigmf-data", ".html")
    files = ["-" if piped else args.input, stem + suffix]
    return shell_command("recover", files, options | {"report": f"{stem}.html"})


def _inspect(args: argparse.Namespace, file: str) -> tuple[Inspection, str]:
    """The findings, and the command that recovers the last wanted band, if that is worthwhile."""
    *other_bands, wanted = args.wanted or [None]
    args = changed(args, input=file, wanted=wanted)
    with open_input(file, args) as source:
        found = _examine(args, source, other_bands)
    return found, _recover_command(args, source) if found.recoverable else ""


def _print(found: Inspection, command: str) -> None:
    print_rows(found.rows())
    if found.signals and (rows := found.signals.rows()):
        print_table(HEADER, rows)
    if command:
        action = "pipe the samples into" if found.source.samples is None else "run"
        note = "" if found.source.rate else " (--rate 1 stands in for the unknown rate)"
        print_command(f"To recover it, {action} this{note}:", command)


def _cells(found: Inspection) -> list[str]:
    if not found.signals:
        return [f"expect {found.expectation()}"]
    ghosts = sum(each.kind == GHOST for each in found.signals.signals)
    verdict = found.verdicts[-1]
    worth = verdict.worth(found.place)
    return ["yes" if found.overloaded else "no", str(ghosts), worth, verdict.advice()]


def _inspect_several(args: argparse.Namespace) -> int:
    def work(file: str) -> tuple[dict[str, Any], list[str]]:
        found, command = _inspect(args, file)
        if not args.json:
            _print(found, command)
            print()
        return found.fields() | {"command": command}, _cells(found)

    batch = Batch("inspect", recordings_named(args.input), work)
    if args.json:
        files = [
            {"file": file, "error": str(result)} if isinstance(result, InputError) else result[0]
            for file, result in batch.results.items()
        ]
        whole = {"format": "lmlvamp-inspections", "version": 1, "files": files}
        print(json.dumps(whole, indent=2), flush=True)
    else:
        batch.print_table(["overloaded", "ghosts", "worth", "advice"], lambda result: result[1])
    return batch.exit_status


def run(args: argparse.Namespace) -> int:
    if len(args.wanted or []) > _MOST_BANDS:
        raise InputError(f"at most {_MOST_BANDS} --wanted bands can be inspected at once")
    if are_several(args.input):
        return _inspect_several(args)
    found, command = _inspect(args, args.input[0])
    if args.json:
        print(json.dumps(found.fields() | {"command": command}, indent=2), flush=True)
    else:
        _print(found, command)
    return 0
