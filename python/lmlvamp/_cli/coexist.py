# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp coexist`: a plan in, the blocker tolerance that recovery gains out."""

import argparse
import json
from pathlib import Path

from .._base.errors import InputError
from .._base.html import printable
from .._tools.coexist import wording
from .._tools.coexist.burst import Burst
from .._tools.coexist.outputs import OUTPUTS
from .._tools.coexist.plan import BACKENDS
from .._tools.coexist.plan_file import load_plan
from .._tools.coexist.protection import check_radios, input_dbm
from .._tools.coexist.run import prepare, run_plan
from .._tools.coexist.tolerance import Summary


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN", type=Path, help="a TOML file")
    parser.add_argument("--backend", choices=BACKENDS, help="in place of the plan's")
    parser.add_argument("--transmit", action="store_true", help="let soapy and zeromq transmit")
    parser.add_argument(
        "--output",
        metavar="FOLDER",
        type=Path,
        help="for the results; a run resumes there (default: PLAN-BACKEND in this folder)",
    )
    parser.add_argument("--force", action="store_true", help="discard saved points, start again")
    parser.add_argument(
        "--remeasure", action="store_true", help="repeat the saved points of an older recovery"
    )
    parser.add_argument(
        "--check", action="store_true", help="only look for mistakes, and show the decoder"
    )
    parser.epilog = "Exit status: 0 passed, 1 a limit was missed, 2 an error, 130 interrupted."


def _show(summary: Summary, folder: Path) -> None:
    rows = [list(wording.COLUMNS), *wording.rows(summary)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for cells in rows:
        print("  ".join(map(str.ljust, cells, widths)).rstrip())
    print()
    for record in summary.worse:
        print(f"worse   {wording.worse(record)}")
    for note in wording.notes(summary):
        print(f"note    {printable(note)}")
    for check in summary.checks:
        print(f"{'passed' if check.passed else 'FAILED'}  {check.name}: {check.detail}")
    print(f"wrote   {', '.join(OUTPUTS)} in {printable(folder)}")
    print(f"\n{wording.headline(summary)}")


def _describe(burst: Burst) -> None:
    plan = burst.plan
    points = len(plan.sweep.points())
    print(f"{points} points of {burst.samples} samples on the {plan.backend} back end")
    if plan.decoder:
        # JSON shows where each argument ends, and lets no character hide.
        print(f"the decoder, which was not run: {json.dumps(plan.decoder.command)}")
        print(f"its folder: {json.dumps(plan.decoder.folder)}")
    if plan.backend != "simulated" and (level := input_dbm(burst)) is not None:
        print(f"peaks of at most {level:.1f} dBm reach the receiver")


def run(args: argparse.Namespace) -> int:
    try:
        plan = load_plan(args.plan, args.backend)
        burst = prepare(plan)
        if args.check:
            check_radios(burst)
    except InputError as error:
        raise InputError(f"{args.plan}: {error}") from None
    if args.check:
        _describe(burst)
        return 0
    folder = args.output or Path(f"{args.plan.stem}-{plan.backend}")
    summary = run_plan(
        burst, folder, transmit=args.transmit, force=args.force, remeasure=args.remeasure
    )
    _show(summary, folder)
    return 0 if summary.passed else 1
