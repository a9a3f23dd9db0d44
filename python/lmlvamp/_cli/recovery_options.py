# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say what is known about the receiver and the signals."""

import argparse
from typing import Any

from .._base.errors import InputError
from .._blocks.recovery import recover_cc, recover_vcc
from .._model.bands import to_band
from .._model.loading import ENGINES
from .._model.settings import STATED_FRONT_ENDS
from .._recordings import Recording


def add_recovery_options(parser: argparse.ArgumentParser, several_wanted: bool = False) -> None:
    known = parser.add_argument_group("what you know; the rest is sensed")
    band = "LO:HI[@DBFS]"
    known.add_argument(
        "--wanted",
        metavar=band,
        action="append" if several_wanted else "store",
        help="repeatable; " * several_wanted
        + "the band to keep, in Hz from the centre or absolute, and its power (default: all)",
    )
    known.add_argument(
        "--interferer",
        metavar=band,
        action="append",
        default=[],
        help="repeatable; its power is that before saturation",
    )
    known.add_argument(
        "--front-end",
        metavar="|".join([*STATED_FRONT_ENDS, "PROFILE"]),
        help="default: auto, which learns it from the samples",
    )
    known.add_argument("--sat-level", type=float, metavar="DBFS", help="the limit, or the rail")
    known.add_argument("--noise", type=float, metavar="DBFS", help="total input noise power")
    known.add_argument("--bits", type=int, help="the converter's resolution (default: the type's)")
    how = parser.add_argument_group("how it runs")
    how.add_argument("--model", default="best", metavar="paper|fast|best|PATH")
    how.add_argument("--engine", choices=ENGINES, default="native")
    how.add_argument("--threads", type=int, default=1, metavar="N")
    add_impulse_option(how)


def add_impulse_option(parser: Any) -> None:
    parser.add_argument(
        "--remove-impulses",
        action="store_true",
        help="fill in the samples under clicks and pulses, wanted pulses too",
    )


def thread_count(args: argparse.Namespace) -> int:
    """As a C++ int, which the block checks."""
    return min(max(args.threads, 0), 2**31 - 1)


def stated(args: argparse.Namespace, rate: float, frequency: float | None) -> dict[str, Any]:
    """The blocks' keyword arguments."""
    return {
        "wanted": None if args.wanted is None else to_band(args.wanted, rate, frequency),
        "interferers": [to_band(text, rate, frequency) for text in args.interferer],
        "front_end": "auto" if args.front_end is None else args.front_end,
        "sat_level_dbfs": args.sat_level,
        "noise_dbfs": args.noise,
        "bits": args.bits,
        "model": args.model,
        "engine": args.engine,
        "threads": thread_count(args),
    } | ({"remove_impulses": True} if args.remove_impulses else {})


def make_block(
    args: argparse.Namespace, source: Recording, rate: float, *, frames: bool, reference: bool
) -> tuple[Any, dict[str, Any]]:
    """The block for a recording, and its options: the user's, and the sample type's bits."""
    options = stated(args, rate, source.frequency)
    if args.bits is None:
        options["bits"] = source.bits
    if frames and args.remove_impulses:
        raise InputError("--remove-impulses needs a stream, and not --frames")
    make = recover_vcc if frames else recover_cc
    return make(rate, reference=reference, **options), options
