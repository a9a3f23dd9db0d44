# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads GNU Radio's File Meta Sink, with headers inline or detached.

pmt.deserialize trusts the lengths in its input, so the few scalars are looked up directly.
"""

import math
import struct
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from .._base.units import short
from .layout import MAX_CAPTURES, Fields, Layout, Request, Span, hertz
from .sample_types import SampleType
from .source import Source

_FIXED = 149  # bytes of a header before its extra dictionary
_MAX_HEADER = 1 << 20
_PMT_SCALARS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}
_PMT_TIME = b"\x0c\0\0\0\x02"  # a tuple of two
_TYPES = {0: ("i", 8), 1: ("i", 16), 2: ("i", 32), 3: ("i", 32), 5: ("f", 32), 6: ("f", 64)}
_CALENDAR = range(946_684_800, 4_102_444_800)  # other times count from the radio's power-up


class _Header(NamedTuple):
    length: int
    data_length: int
    type: SampleType
    complex: bool
    rate: float | None
    frequency: float | None
    time: tuple[int, float]


def read(request: Request, source: Source) -> Layout:
    """`source` is the file of samples, or a detached header."""
    if source.size is None:
        raise source.error("File Meta Sink data cannot be read from a pipe; name the file")
    headers, detached = source, Path(f"{request.path}.hdr")
    if request.path.suffix.lower() == ".hdr":
        source = request.open(request.path.with_suffix(""))
    elif not _header(source, 0) and detached.is_file():
        headers = request.open(detached)

    def spans() -> Iterator[Span]:
        return (span for _, span in _segments(request, headers, source))

    first = next((header for header, _ in _segments(request, headers, source)), None)
    if first is None:
        raise source.error("the recording holds no samples")
    sample_type = request.choose_type(source, first.type, "cplx is false" * (not first.complex))
    layout = Layout("GNU Radio meta", source, sample_type, spans, first.rate)
    _find_captures(request, headers, layout, first)
    return layout


def _find_captures(request: Request, headers: Source, layout: Layout, first: _Header) -> None:
    """The sink also starts a segment at every tag and size limit, and those are no breaks."""
    index = previous_index = start_index = 0
    previous = start = first
    for header, (_, length) in _segments(request, headers, layout.source):
        if header.type != first.type:
            raise headers.error(f"the sample type changes at sample {index}")
        if header.rate != previous.rate:
            rate = short(header.rate or 0)
            request.warn(headers, f"the sample rate changes to {rate}; the first one is used")
        # A tag other than rx_time repeats the last time, and later segments count on from that.
        on_time = header.time == previous.time or any(
            abs(_seconds(header, then) * (then.rate or 1) - (index - then_index)) < 0.5
            for then, then_index in ((previous, previous_index), (start, start_index))
        )
        tuning = (header.rate, header.frequency) != (previous.rate, previous.frequency)
        if not index or tuning or not on_time:
            if len(layout.breaks) == MAX_CAPTURES:
                raise headers.error(f"there are over {MAX_CAPTURES} gaps and retunes")
            layout.breaks.append(index)
            layout.captures.append(_capture(header, index, not index or not on_time, first))
            if not on_time:
                start, start_index = header, index
        layout.frequency = layout.frequency or header.frequency
        previous, previous_index = header, index
        index += (length or 0) // layout.type.size


def _seconds(header: _Header, since: _Header) -> float:
    return header.time[0] - since.time[0] + (header.time[1] - since.time[1])


def _capture(header: _Header, index: int, timed: bool, first: _Header) -> Fields:
    capture: Fields = {"core:sample_start": index}
    if header.frequency:
        capture["core:frequency"] = header.frequency
    if timed and header.time[0] in _CALENDAR:
        moment = datetime.fromtimestamp(sum(header.time), UTC)
        capture["core:datetime"] = moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    if timed and index and 0 <= (count := _seconds(header, first) * (first.rate or 1)) < 2**62:
        capture["core:global_index"] = round(count)
    return capture


def _segments(request: Request, headers: Source, data: Source) -> Iterator[tuple[_Header, Span]]:
    """The segments that hold samples."""
    inline = headers is data
    at = offset = 0
    while not at or headers.peek(at, 1):
        header = _header(headers, at)
        if header is None:
            if at and len(headers.peek(at, _FIXED)) < _FIXED:
                request.warn(headers, "the last header is cut off; reading the segments before it")
                return
            raise headers.error(f"there is no valid File Meta Sink header at byte {at}")
        at += header.length
        offset = at if inline else offset
        # The sink fills in a segment's length only when it ends that segment.
        if not header.data_length and data.peek(offset, 1) and not _header(headers, at):
            request.warn(headers, "the last header was never finalised; reading to the end")
            yield header, (offset, None)
            return
        if header.data_length:
            yield header, (offset, header.data_length)
        offset += header.data_length
        at = offset if inline else at
    if data.peek(offset, 1):
        request.warn(data, "the headers end before the data does; reading what they describe")


def _header(source: Source, at: int) -> _Header | None:
    fixed = source.peek(at, _FIXED)
    length, data_length, code = (_scalar(_value(fixed, key)) for key in ("strt", "bytes", "type"))
    if len(fixed) < _FIXED or type(length) is not int or type(data_length) is not int:
        return None
    if length > _MAX_HEADER:
        raise source.error(f"the header at byte {at} is over the limit of {_MAX_HEADER >> 20} MiB")
    if length < _FIXED or data_length < 0 or code not in _TYPES or fixed[0] not in (7, 9):
        return None
    stamp = _value(fixed, "rx_time").removeprefix(_PMT_TIME)
    whole, fraction = _scalar(stamp), _scalar(stamp[9:])
    timed = type(whole) is int and fraction is not None and math.fabs(fraction) < 1e6
    return _Header(
        length,
        data_length,
        SampleType(*_TYPES[code]),
        _value(fixed, "cplx")[:1] == b"\0",  # PMT's true
        hertz(max(_scalar(_value(fixed, "rx_rate")) or 0, 0)),
        hertz(_scalar(_value(source.peek(at + _FIXED, length - _FIXED), "rx_freq"))),
        (whole, fraction) if timed else (0, 0.0),
    )


def _value(dictionary: bytes, key: str) -> bytes:
    """What follows `key` in a serialised PMT dictionary, where it is a symbol in a pair."""
    return dictionary.partition(b"\x07\x02" + struct.pack(">H", len(key)) + key.encode())[2]


def _scalar(value: bytes) -> Any:
    code = _PMT_SCALARS.get(value[:1])
    if code is None or len(value) <= struct.calcsize(code):
        return None
    return struct.unpack_from(code, value, 1)[0]
