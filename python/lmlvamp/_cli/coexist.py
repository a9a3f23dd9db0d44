# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp coexist`: a plan in, the blocker tolerance that recovery gains out."""

import argparse
from pathlib import Path

from .._base.errors import InputError
from .._base.html import printable
from .._tools.coexist import wording
from .._tools.coexist.outputs import OUTPUTS
from .._tools.coexist.plan import BACKENDS
from .._tools.coexist.plan_file import load_plan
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
    parser.add_argument("--check", action="store_true", help="only look for mistakes in the plan")
    parser.epilog = "Exit status: 0 passed, 1 a limit was missed, 2 an error, 130 interrupted."


def _show(summary: Summary, folder: Path) -> None:
    rows = [list(wording.COLUMNS), *wording.rows(summary)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for cells in rows:
        print("  ".join(map(str.ljust, cells, widths)).rstrip())
    print()
    for note in wording.notes(summary):
        print(f"note    {printable(note)}")
    for check in summary.checks:
        print(f"{'passed' if check.passed else 'FAILED'}  {check.name}: {check.detail}")
    print(f"wrote   {', '.join(OUTPUTS)} in {printable(folder)}")
    print(f"\n{wording.headline(summary)}")


def run(args: argparse.Namespace) -> int:
    try:
        plan = load_plan(args.plan, args.backend)
        burst = prepare(plan)
    except InputError as error:
        raise InputError(f"{args.plan}: {error}") from None
    if args.check:
        points = len(plan.sweep.points())
        print(f"{points} points of {burst.samples} samples on the {plan.backend} back end")
        return 0
    folder = args.output or Path(f"{args.plan.stem}-{plan.backend}")
    summary = run_plan(
        burst, folder, transmit=args.transmit, force=args.force, remeasure=args.remeasure
    )
    _show(summary, folder)
    return 0 if summary.passed else 1
