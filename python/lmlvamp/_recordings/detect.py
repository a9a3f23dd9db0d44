# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells the formats apart, and settles rate and frequency: options, then metadata, then name."""

import importlib
import re
from pathlib import Path

from .._base.errors import InputError
from .._base.units import short
from . import names, portapack, sdriq, sigmf_files
from .layout import MAX_HERTZ, Layout, Request
from .recording import Recording
from .sample_types import parse_type
from .source import Source

# --format, and the module that reads it. Each is imported when needed, to start quickly.
_CONTAINERS = {name: name for name in ("wav", "npy", "grmeta", "sdriq", "ziq")} | {"csv": "table"}
EXTENSIONS = {f".{name}": name for name in _CONTAINERS} | {".rf64": "wav", ".tsv": "csv"}
_TEXT = (".csv", ".tsv", ".txt")
_MAGIC = {
    "wav": rb"(RIFF|RF64|BW64)....WAVE",
    "npy": rb"\x93NUMPY",
    "ziq": rb"ZIQ_[\0\1][\x08\x10\x20]|ZIQ2",
    "grmeta": rb"[\x07\x09]\x07\x02\x00.(strt|bytes|cplx|type|size|rx_time|rx_rate|version)",
}
_TYPES = "cf32, cs16, cs8 (HackRF), cu8 (RTL-SDR) or a real-valued type such as rs16"


def open_recording(
    path: str | Path,
    *,
    format: str | None = None,
    rate: float | None = None,
    frequency: float | None = None,
    channel: int | None = None,
) -> Recording:
    """Opens a recording; "-" is standard input.

    `format` is a sample type or a container. `rate` and `frequency`, in Hz, override the file's.
    `channel` counts from 0, and is needed if the recording has several.
    """
    check_tuning(rate, frequency)
    word = (format or "").strip().lower()
    request = Request(Path(path), parse_type(word), rate, frequency, channel)
    if word and not request.type and word not in (*_CONTAINERS, "sigmf"):
        raise InputError(
            f"--format {format} is unknown; use {_TYPES}, or one of {', '.join(_CONTAINERS)}"
        )
    try:
        layout = _read(request, word, piped=str(path) == "-")
        if not 0 <= (channel or 0) < layout.channels:
            have = (
                f"they are 0 to {layout.channels - 1}" if layout.channels > 1 else "it has only 0"
            )
            raise layout.source.error(f"the recording has no --channel {channel}; {have}")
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
        source = request.unpacked(source)
    else:
        if layout := sigmf_files.read(request):
            return layout
        source = request.open(path)
    if word == "sigmf":
        raise source.error("SigMF is read from a .sigmf-meta, .sigmf-data or .sigmf file")
    if not source.live and source.peek(0, 263)[257:] in (b"ustar\0", b"ustar "):
        raise source.error("this is a tar archive; unpack it, or name it .sigmf if it is SigMF")
    if source.seekable and path != request.given and source.size:
        cause = "the name says that it is compressed, but the content does not"
        if not word:
            raise source.error(f"{cause}; if it is sound, rename it or give --format")
        request.warn(source, cause)
    container = word if word in _CONTAINERS else _container(request, source)
    if not container and (sample_type := request.type or names.type_from_name(path)):
        if not source.peek(0, 1):
            request.warn(source, "the input is empty")
        layout = Layout("raw", source, sample_type)
        if path.suffix.lower() in portapack.SUFFIXES:
            portapack.describe(request, layout)
        return layout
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
    if sdriq.has_header(source):
        return "sdriq"
    header = Path(f"{request.path}.hdr")
    if source.size is not None and header.is_file():
        with header.open("rb") as file:
            if re.match(_MAGIC["grmeta"], file.read(12), re.DOTALL):
                return "grmeta"
    if suffix == ".txt":
        portapack.refuse_text(request, source)
    if suffix in _TEXT:
        return "csv"
    return None if request.type else EXTENSIONS.get(suffix)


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
