# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads SatDump's .ziq: a header, a note, then I and Q, usually in zstd."""

import struct
from functools import partial

from . import compressed
from .layout import MAX_METADATA, Layout, Request, hertz
from .sample_types import CF32, SampleType
from .source import Source

_HEADER = struct.Struct("<4s?BQQ")  # signature, whether compressed, bits, rate, the note's length
_TYPES = {8: SampleType("i", 8), 16: SampleType("i", 16), 32: CF32}


def read(request: Request, source: Source) -> Layout:
    """SatDump never ends the zstd stream, so a whole file looks like one that was cut off."""
    head = source.peek(0, _HEADER.size).ljust(_HEADER.size, b"\xff")
    signature, packed, bits, rate, note = _HEADER.unpack(head)
    if signature == b"ZIQ2":
        raise source.error("SatDump's experimental ZIQ2 is not read; record as ziq or cs16")
    if signature != b"ZIQ_" or bits not in _TYPES or note > MAX_METADATA:
        raise source.error("this is not a ZIQ file, or its header is damaged")
    sample_type, offset = request.choose_type(source, _TYPES[bits]), _HEADER.size + note
    if packed:
        warn = partial(request.warn, source)
        source, offset = compressed.unpack(source, "zstd", warn, lambda: None, offset), 0
    return Layout("SatDump ZIQ", source, sample_type, lambda: [(offset, None)], hertz(rate))
