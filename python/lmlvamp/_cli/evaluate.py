# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp evaluate`: measures the models against the baselines, in simulation."""

import argparse
from pathlib import Path

from .._base.errors import InputError
from .._model.loading import ENGINES

_STUDIES = {
    "paper": "the paper's rate and NMSE figures",
    "stream": "SINR against INR on a stream",
    "attenuation": "each receiver at its own best gain",
    "mismatch": "wrong levels and curves",
    "carriers": "FM, AM, pagers and bursts, with nothing stated",
}
_FRAMES = {"quick": 64, "normal": 512, "thorough": 4096}  # at each point


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("outdir", metavar="OUTDIR", type=Path, help="the folder for CSV and plots")
    parser.add_argument(
        "--study",
        choices=_STUDIES,
        action="append",
        help="repeatable (default: all). " + "; ".join(f"{k}: {v}" for k, v in _STUDIES.items()),
    )
    parser.add_argument(
        "--model",
        metavar="PATH",
        action="append",
        default=[],
        help="repeatable; your own .onnx file, measured beside the shipped models",
    )
    parser.add_argument("--engine", choices=ENGINES, default="native", help="runs your own model")
    parser.add_argument(
        "--effort",
        choices=_FRAMES,
        default="normal",
        help="each step simulates 8 times the samples (default: normal, a few minutes)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    parser.add_argument("--force", action="store_true", help="replace existing files")


def run(args: argparse.Namespace) -> None:
    # SciPy and Matplotlib would slow --help.
    from .._tools.evaluation import receivers
    from .._tools.evaluation.report import evaluate

    if args.seed < 0:
        raise InputError("the seed must be 0 or more")
    own = receivers.own(args.model, args.engine)
    names, frames = args.study or list(_STUDIES), _FRAMES[args.effort]
    for tables in evaluate(args.outdir, names, own, args.seed, frames, args.force):
        print(tables, flush=True)
    print(f"Wrote CSV and plots to {args.outdir}")
