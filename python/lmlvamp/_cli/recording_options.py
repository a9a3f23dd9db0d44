# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of every command that reads or writes a recording."""

import argparse
from pathlib import Path

from .._recordings import OUTPUT_FORMATS, SAME, Recording, open_recording
from .._recordings.sample_types import parse_type
from .number_options import centre_option, rate_option

ALL = "all"


def _channel(text: str) -> int | str:
    try:
        return ALL if text == ALL else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"it must be a number or all, not {text!r}") from None


def add_input_options(parser: argparse.ArgumentParser, takes_all: bool = False) -> None:
    """Adds --format, --rate, --frequency and --channel."""
    group = parser.add_argument_group("input, where the file does not say")
    group.add_argument(
        "--format",
        metavar="FORMAT",
        help="sample type (cf32, cs16, cs8, cu8, ...; real-valued: rf32, rs16, ...) "
        "or container (wav, npy, csv, grmeta, sdriq, ziq)",
    )
    group.add_argument("--rate", type=rate_option, metavar="HZ", help="sample rate, such as 2.4M")
    group.add_argument(
        "--frequency", type=centre_option, metavar="HZ", help="centre frequency, such as 433.92M"
    )
    group.add_argument(
        "--channel",
        type=_channel if takes_all else int,
        metavar="N" + "|all" * takes_all,
        help="one of several, counted from 0",
    )


def open_input(path: str | Path, args: argparse.Namespace) -> Recording:
    """Opens a recording with the options of `add_input_options`."""
    return open_recording(
        path, format=args.format, rate=args.rate, frequency=args.frequency, channel=args.channel
    )


def _type_name(text: str) -> str:
    """Our name for any spelling of a sample type, such as SigMF's."""
    found = parse_type(text)
    return found.name if found else text.lower()


def add_output_options(parser: argparse.ArgumentParser) -> None:
    """Adds --output-format, --headroom and --force."""
    group = parser.add_argument_group("output")
    group.add_argument(
        "--output-format",
        type=_type_name,
        choices=(*OUTPUT_FORMATS, SAME),
        help="sample type (default: by extension, else cf32, or rf32 for real samples in SigMF "
        "or WAV; a WAV from a 16-bit WAV has 16 bits); integers are scaled to fit. "
        "same is the input's type, at the input's level unless restored peaks need headroom",
    )
    group.add_argument(
        "--headroom", type=float, metavar="DB", help="lower the level by just this much, throughout"
    )
    group.add_argument("--force", action="store_true", help="replace existing files")
