# SPDX-License-Identifier: GPL-3.0-or-later
"""Trains a model from a config file, and exports it."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

import torch
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._base.atomic import check_target

from . import config, networks
from .export import export, save, to_onnx
from .solve import export as solve_export
from .solve import train as solve_train
from .train import train


def _run(args: argparse.Namespace) -> None:
    settings = config.load(args.config, args.set)
    check_target(args.output, force=args.force)
    checkpoint = args.checkpoint or Path("runs") / f"{args.output.stem}.pt"
    if checkpoint.exists() and not (args.resume or args.force):
        raise InputError(f"{checkpoint} exists; add --resume to go on, or --force to start again")
    torch.set_num_threads(args.threads)
    if is_own := bool(settings.f0 or settings.f1):
        sys.path[:0] = [str(args.config.absolute().parent), str(Path.cwd())]
    overrides = [word for override in args.set for word in ("--set", override)]
    command = shlex.join(["./run", "train", str(args.config), str(args.output), *overrides])
    # A first export finds now what would fail after the run.
    if isinstance(settings, config.SolveConfig):
        solve_export.to_onnx(solve_export.build(settings), settings, "")
        pair = solve_export.build(settings)
        checkpoint.parent.mkdir(parents=True, exist_ok=True)
        solve_train.train(pair, settings, checkpoint, args.resume)
        save(solve_export.to_onnx(pair, settings, command), args.output)
    else:
        if is_own:
            to_onnx(networks.build(settings), settings, "")
        checkpoint.parent.mkdir(parents=True, exist_ok=True)
        export(train(settings, checkpoint, args.resume), settings, args.output, command)
    print(f"wrote {args.output}" + "; run it with the onnxruntime engine" * is_own)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("lmlvamp-train", description=__doc__, allow_abbrev=False)
    parser.add_argument("config", type=Path, help="a TOML file, as in training/configs")
    parser.add_argument("output", type=Path, help="the .onnx file to write")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--checkpoint", type=Path, help="default: runs/<output's name>.pt")
    parser.add_argument("--resume", action="store_true", help="go on from the checkpoint")
    parser.add_argument("--force", action="store_true", help="replace existing files")
    parser.add_argument("--threads", type=int, default=1)
    try:
        _run(parser.parse_args(arguments))
    except (InputError, OSError) as error:
        print(f"lmlvamp-train: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("lmlvamp-train: interrupted; add --resume to go on", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    torch.set_flush_denormal(True)
    sys.exit(main())
