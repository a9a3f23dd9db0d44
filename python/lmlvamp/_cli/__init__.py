# SPDX-License-Identifier: GPL-3.0-or-later
"""The `lmlvamp` command. Each subcommand is a module here with `configure` and `run`."""

import argparse
import importlib
import re
import signal
import sys
import warnings
from collections.abc import Sequence

from .._base import __version__
from .._base.errors import cause_of
from .._base.signals import handling

COMMANDS = {
    "demo": "watch a buried signal come back",
    "inspect": "say whether recordings are overloaded, which signals are ghosts, and what to do",
    "recover": "undo the saturation in recordings",
    "serve": "offer a radio, recovered, to any program that can use rtl_tcp",
    "simulate": "write a saturated scene with its ground truth",
    "calibrate": "make a front-end profile from an overloaded recording, or with a stimulus",
    "evaluate": "measure models against the baselines",
    "bench": "measure the sample rate that this machine can hold",
    "coexist": "run a coexistence test from a plan",
    "doctor": "find the usual installation faults",
}


def _attach_negative_values(arguments: Sequence[str]) -> list[str]:
    """Turns `--wanted -3M:-1M` into `--wanted=-3M:-1M`; argparse takes the former for a flag."""
    joined: list[str] = []
    for argument in arguments:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="lmlvamp", description="Undoes receiver saturation.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        # Without abbreviations, a new flag cannot break a script.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if arguments[:1] == [name]:  # importing the others would slow the start
            module = importlib.import_module(f".{name}", __name__)
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(arguments)


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one subcommand and returns its exit status."""
    words = _attach_negative_values(sys.argv[1:] if arguments is None else arguments)
    prefix = f"lmlvamp {words[0]}" if words and words[0] in COMMANDS else "lmlvamp"
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    # A kill or a closed terminal unwinds like Ctrl-C, and so leaves no partial file.
    interruptible = handling(interrupt, signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    try:
        with interruptible, warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: print(
                f"{prefix}: warning: {text}", file=sys.stderr
            )
            args = _parse(words)
            if interrupted:  # an import swallowed it
                raise KeyboardInterrupt
            return int(args.run(args) or 0)
    except (Exception, KeyboardInterrupt) as error:
        # An extension module that is interrupted while it loads raises an error of its own.
        if interrupted or isinstance(error, KeyboardInterrupt):
            print(f"{prefix}: interrupted", file=sys.stderr)
            return 130
        if not isinstance(error, OSError | ValueError):
            raise
        print(f"{prefix}: {cause_of(error)}", file=sys.stderr)
        return 2
