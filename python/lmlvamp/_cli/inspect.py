# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp inspect`: what a recording is, and what `recover` would make of it."""

import argparse
import json
from pathlib import Path

import numpy as np
from tqdm import tqdm

from .._analysis.inspection import Inspection
from .._base.measurements import Extremes
from .._blocks.array import needs_settling
from .._blocks.playback import head_length, play, status_interval
from .._blocks.status_log import StatusLog
from .._recordings import Recording
from .._recordings.excerpt import MAX_SAMPLES, Excerpt
from .._recordings.type_check import doubt_type
from .printing import given_options, print_command, print_rows, shell_command, unused_stem
from .recording_options import add_input_options, open_input
from .recovery_options import add_recovery_options, make_block

_STAND_IN_RATE = 1.0  # frequencies are then shares of the rate, and the result is the same


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a recording, or - for standard input")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--all", action="store_true", help=f"read every sample, not at most {MAX_SAMPLES}"
    )
    add_input_options(parser)
    add_recovery_options(parser)
    parser.set_defaults(parser=parser)


def _try_recovery(args: argparse.Namespace, source: Recording) -> Inspection:
    rate = source.require_rate() if args.wanted or args.interferer else source.rate
    rate = rate or _STAND_IN_RATE
    block, _ = make_block(args, source, rate, frames=False, reference=False)
    excerpt, extremes, log = Excerpt(source, args.all), Extremes(source.stored_as.real), StatusLog()
    block.set_status_interval(status_interval(excerpt.samples or MAX_SAMPLES, rate))
    with tqdm(total=excerpt.samples, unit="S", unit_scale=True, disable=None, leave=False) as bar:

        def consume(_: object, before: np.ndarray) -> None:
            extremes.add(before)
            bar.update(len(before))

        settling = head_length(live=False) * needs_settling(block._settings())
        play(block, [excerpt], consume, log.add, settling=settling, with_input=True)
    doubt = doubt_type(source.head, source.stored_as)
    return Inspection(
        source, excerpt.total(), excerpt.spans(), extremes, log, doubt, block.profile(), args.wanted
    )


def _recover_command(args: argparse.Namespace, source: Recording) -> str:
    """It writes to the current folder, under names that are free."""
    options, piped = given_options(args, "input", "json", "all"), source.samples is None
    if piped and args.input != "-":  # a FIFO's name may have given these, and "-" will not
        tuning = {"rate": source.rate, "frequency": source.frequency}
        options |= {key: value for key, value in tuning.items() if value}
        if source.container == "raw":
            options["format"] = source.sample_type
    if source.rate is None:
        options["rate"] = _STAND_IN_RATE
    suffix = ".sigmf-meta" if source.rate else ".cf32"  # which stores no false rate
    stem = "recovered" if piped else f"{Path(args.input).stem}-recovered"
    stem = unused_stem(stem, suffix, ".sigmf-data", ".html")
    files = ["-" if piped else args.input, stem + suffix]
    return shell_command("recover", files, options | {"report": f"{stem}.html"})


def run(args: argparse.Namespace) -> None:
    with open_input(args.input, args) as source:
        found = _try_recovery(args, source)
    command = _recover_command(args, source) if found.recoverable else ""
    if args.json:
        print(json.dumps(found.fields() | {"command": command}, indent=2), flush=True)
        return
    print_rows(found.rows())
    if not command:
        return
    action = "pipe the samples into" if source.samples is None else "run"
    note = "" if source.rate else " (--rate 1 stands in for the unknown rate)"
    print_command(f"To recover it, {action} this{note}:", command)
