# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells the formats apart, and settles rate and frequency: options, then metadata, then name."""

import importlib
import re
from pathlib import Path

from .._base.errors import InputError
from .._base.units import short
from . import names, sigmf_files
from .layout import MAX_HERTZ, Layout, Request
from .recording import Recording
from .sample_types import parse_type
from .source import Source

# --format, and the module that reads it. Each is imported when needed, to start quickly.
_CONTAINERS = {"wav": "wav", "npy": "npy", "csv": "table", "grmeta": "grmeta"}
_EXTENSIONS = {".wav": "wav", ".rf64": "wav", ".npy": "npy", ".grmeta": "grmeta"}
_TEXT = (".csv", ".tsv", ".txt")
_MAGIC = {
    "wav": rb"(RIFF|RF64|BW64)....WAVE",
    "npy": rb"\x93NUMPY",
    "grmeta": rb"[\x07\x09]\x07\x02\x00.(strt|bytes|cplx|type|size|rx_time|rx_rate|version)",
}
_PACKED = (".gz", ".xz", ".bz2", ".zst", ".zip", ".7z")
_TYPES = "cf32, cs16, cs8 (HackRF), cu8 (RTL-SDR) or a real-valued type such as rs16"


def open_recording(
    path: str | Path,
    *,
    format: str | None = None,
    rate: float | None = None,
    frequency: float | None = None,
) -> Recording:
    """Opens a recording; "-" is standard input.

    `format` is a sample type or a container. `rate` and `frequency`, in Hz, override the file's.
    """
    check_tuning(rate, frequency)
    word = (format or "").strip().lower()
    request = Request(Path(path), parse_type(word), rate, frequency)
    if word and not request.type and word not in (*_CONTAINERS, "sigmf"):
        raise InputError(
            f"--format {format} is unknown; use {_TYPES}, or one of {', '.join(_CONTAINERS)}"
        )
    try:
        layout = _read(request, word, piped=str(path) == "-")
        _settle(request, layout)
        return Recording("standard input" if str(path) == "-" else str(path), request, layout)
    except BaseException:
        request.opened.close()
        raise


def check_tuning(rate: float | None, frequency: float | None) -> None:
    """Refuses a rate or centre frequency, in Hz, that no recording can have."""
    if rate is not None and not 0 < rate <= MAX_HERTZ:
        raise InputError(f"--rate must be above 0 and at most {short(MAX_HERTZ)}, not {rate:g}")
    if frequency is not None and not abs(frequency) <= MAX_HERTZ:
        raise InputError(f"--frequency must be within {short(MAX_HERTZ)} of 0, not {frequency:g}")


def _read(request: Request, word: str, piped: bool) -> Layout:
    path = request.path
    if piped:
        source = Source.open("-")
        request.opened.callback(source.close)
    else:
        if layout := sigmf_files.read(request):
            return layout
        source = request.open(path)
    if word == "sigmf":
        raise source.error("SigMF is read from a .sigmf-meta, .sigmf-data or .sigmf file")
    if path.suffix.lower() in _PACKED and not word:
        raise source.error("the file is compressed; unpack it, or pipe it in with --format")
    container = word if word in _CONTAINERS else _container(request, source)
    if not container and (sample_type := request.type or names.type_from_name(path)):
        if not source.peek(0, 1):
            request.warn(source, "the input is empty")
        return Layout("raw", source, sample_type)
    if not source.peek(0, 1):
        raise InputError(f"{source.name} is empty")
    if container:
        module = importlib.import_module(f".{_CONTAINERS[container]}", __package__)
        return module.read(request, source)
    raise source.error(f"nothing says what the sample type is; give --format {_TYPES}")


def _container(request: Request, source: Source) -> str | None:
    head, suffix = source.peek(0, 12), request.path.suffix.lower()
    for container, magic in _MAGIC.items():
        if re.match(magic, head, re.DOTALL):
            return container
    header = Path(f"{request.path}.hdr")
    if source.size is not None and header.is_file():
        with header.open("rb") as file:
            if re.match(_MAGIC["grmeta"], file.read(12), re.DOTALL):
                return "grmeta"
    if suffix in _TEXT:
        return "csv"
    return None if request.type else _EXTENSIONS.get(suffix)


def _settle(request: Request, layout: Layout) -> None:
    named = names.facts_from_name(request.path, raw=layout.container == "raw")

    def from_name(value: float | None, option: str) -> float | None:
        if value and not named.certain:
            request.warn(layout.source, f"taking {option} {short(value)} from the file's name")
        return value

    layout.rate = request.rate or layout.rate or from_name(named.rate, "--rate")
    if (frequency := request.frequency) is None:
        frequency = layout.frequency or from_name(named.frequency, "--frequency")
    layout.frequency = frequency
