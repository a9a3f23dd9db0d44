# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the sample type of an output."""

from dataclasses import replace
from pathlib import Path

from .._base.errors import InputError
from .compressed import SUFFIXES
from .names import type_from_name
from .sample_types import SampleType, parse_type

OUTPUT_FORMATS = ("cf32", "cs16", "cs8", "cu8", "rf32", "rs16", "rs8", "ru8")
SAME = "same"  # as a format: the source's own sample type
_READ_ONLY: tuple[str, ...] = (".npy", ".csv", ".tsv", ".txt", ".grmeta", ".hdr", ".sdriq", ".ziq")
_READ_ONLY += (".zip", ".bz2", *SUFFIXES)


def output_type(
    path: Path,
    format: str | None,
    read: SampleType | None,
    default: SampleType,
    one_sided: bool,
    raw: bool,
) -> SampleType:
    """`format` comes first, then the name, then `default`. `read` is the source's type.

    Real samples stay real, unless they are filtered to a `one_sided` band, or a `raw` output
    would have no way to say so.
    """
    real = bool(read and read.real and not one_sided)
    named = type_from_name(path)
    own = read if format == SAME else None
    chosen = own or (
        parse_type(format) if format else named or replace(default, real=real and not raw)
    )
    read_only = path.suffix.lower() in _READ_ONLY
    if read_only or not chosen or not (own or chosen.name in OUTPUT_FORMATS):
        refused = format if format and not read_only else path.suffix
        raise InputError(
            f"{path}: cannot write {refused}; the sample types are "
            f"{', '.join(OUTPUT_FORMATS)}, raw or in a .wav, .sigmf-meta or .sigmf file"
        )
    if named not in (None, chosen):
        asked = f"{format}, which is {own.name}" if own else format
        raise InputError(f"{path}: the name contradicts --output-format {asked}; change one")
    if chosen.real and not real:
        cause = (
            "--wanted keeps one side of the spectrum" if read and read.real else "the input is I/Q"
        )
        raise InputError(
            f"{path}: {cause}, so the real-valued {chosen.name} would lose Q; "
            "write a complex type, such as cf32"
        )
    return chosen
