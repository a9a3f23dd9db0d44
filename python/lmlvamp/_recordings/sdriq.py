# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads SDRangel's .sdriq: a header of 32 bytes, then signed I and Q."""

import struct
import zlib
from datetime import UTC, datetime

from .layout import CALENDAR, START, Layout, Request, hertz
from .sample_types import SampleType
from .source import Source

_HEADER = struct.Struct("<IQQI4xI")  # rate, centre, time, bits, and the CRC of all before it
_WIDTHS = {16: 16, 24: 32}


def has_header(source: Source) -> bool:
    """The format has no signature, but its checksum serves as one."""
    head = source.peek(0, _HEADER.size)
    if len(head) < _HEADER.size:
        return False
    *_, bits, checksum = _HEADER.unpack(head)
    return bits in _WIDTHS and checksum == zlib.crc32(head[:-4])


def read(request: Request, source: Source) -> Layout:
    """24 bits are stored in the bottom of 32, and SDRangel's filters may overshoot them."""
    if not has_header(source):
        raise source.error(
            "the .sdriq header is damaged, or from before SDRangel 4.2.1; "
            "its rescuesdriq tool writes a new one"
        )
    rate, centre, time, bits, _ = _HEADER.unpack(source.peek(0, _HEADER.size))
    stated = SampleType("i", _WIDTHS[bits])
    sample_type = request.choose_type(source, stated)
    layout = Layout("SDRangel", source, sample_type, lambda: [(_HEADER.size, None)])
    layout.rate, layout.frequency = hertz(rate), hertz(centre)
    layout.spare_bits = stated.width - bits if sample_type == stated else 0
    seconds = time if time in CALENDAR else time / 1000  # milliseconds since SDRangel 6.16.2
    if int(seconds) in CALENDAR:
        moment = datetime.fromtimestamp(seconds, UTC).isoformat().replace("+00:00", "Z")
        layout.captures = [{START: 0, "core:datetime": moment}]
    return layout
