# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads GNU Radio's File Meta Sink, with headers inline or detached.

pmt.deserialize trusts the lengths in its input, so the few scalars are looked up directly.
"""

import math
import struct
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from .._base.units import short
from .layout import CALENDAR, MAX_HERTZ, Fields, Layout, Request, Span, hertz
from .sample_types import SampleType
from .source import Source

_FIXED = 149  # bytes of a header before its extra dictionary
_MAX_HEADER = 1 << 20
_MAX_BREAKS = 100_000
_PMT_SCALARS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}
_PMT_TIME = b"\x0c\0\0\0\x02"  # a tuple of two
_TYPES = {0: ("i", 8), 1: ("i", 16), 2: ("i", 32), 3: ("i", 32), 5: ("f", 32), 6: ("f", 64)}
_NO_TIME = (0, 0.0)  # what the sink starts from, until an rx_time tag comes
_MAX_INDEX = 2**62  # leaves room within SigMF's signed 64 bits


class _Header(NamedTuple):
    length: int
    data_length: int
    type: SampleType
    item_size: int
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
    # A vector of real values has a channel in each place. Complex vectors are frames of one signal.
    channels = first.item_size // first.type.size if first.type.real else 1
    channels = request.count_channels(source, first.type, channels)
    sample_type = request.choose_type(source, first.type)
    layout = Layout("GNU Radio meta", source, sample_type, spans, first.rate)
    layout.channels = channels
    _find_captures(request, headers, layout, first)
    return layout


def _find_captures(request: Request, headers: Source, layout: Layout, first: _Header) -> None:
    """The sink also starts a segment at every tag and size limit, and those are no breaks."""
    size = layout.type.size * layout.channels
    own_rate = _own_clock_rate(_segments(request, headers, layout.source), size)
    previous = stamped = first  # `stamped` has the last time that came from an rx_time tag
    index = lost = 0
    step = elapsed = 0.0  # the seconds of samples since each of those two
    for header, (_, length) in _segments(request, headers, layout.source):
        if header.type != first.type:
            raise headers.error(f"the sample type changes at sample {index}")
        if header.rate != previous.rate:
            rate = short(header.rate or 0)
            request.warn(headers, f"the sample rate changes to {rate}; the first one is used")
        clock = (header.rate == first.rate and own_rate) or header.rate or 1
        # A tag other than rx_time repeats the last time, and later segments count on from that.
        moved = _seconds(header, previous)
        counted = not moved or abs(moved - step) * clock < 0.5
        late = 0 if counted else round((_seconds(header, stamped) - elapsed) * clock)
        # Neither a radio's first time nor a clock that was set back tells how much was lost.
        if stamped.time != _NO_TIME and 0 < late < _MAX_INDEX - lost:
            lost += late
        if not counted:
            stamped, elapsed = header, 0.0
        tuning = (header.rate, header.frequency) != (previous.rate, previous.frequency)
        if not index or late or tuning:
            if len(layout.breaks) == _MAX_BREAKS:
                raise headers.error(f"there are over {_MAX_BREAKS} gaps and retunes")
            layout.breaks.append(index)
            layout.captures.append(_capture(header, index, lost, not index or not counted))
        layout.frequency = layout.frequency or header.frequency
        count = (length or 0) // size
        previous, index, step = header, index + count, count / clock
        elapsed += step


def _own_clock_rate(segments: Iterator[tuple[_Header, Span]], size: int) -> float | None:
    """Without tags, the sink's clock runs by its Relative Rate, which the headers leave out."""
    head = [header for header, _ in islice(segments, 3)]
    if len(head) < 3 or head[0].time != _NO_TIME or head[0].data_length != head[1].data_length:
        return None
    step = _seconds(head[1], head[0])
    steady = step > 1 / MAX_HERTZ and math.isclose(step, _seconds(head[2], head[1]))
    return head[0].data_length / size / step if steady else None


def _seconds(header: _Header, since: _Header) -> float:
    return header.time[0] - since.time[0] + (header.time[1] - since.time[1])


def _capture(header: _Header, index: int, lost: int, timed: bool) -> Fields:
    capture: Fields = {"core:sample_start": index}
    if header.frequency:
        capture["core:frequency"] = header.frequency
    if timed and header.time[0] in CALENDAR:
        moment = datetime.fromtimestamp(sum(header.time), UTC)
        capture["core:datetime"] = moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    if lost:  # on every later capture too: one without it counts from the file's start
        capture["core:global_index"] = index + lost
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
        SampleType(*_TYPES[code], real=_value(fixed, "cplx")[:1] != b"\0"),  # PMT's true
        size if type(size := _scalar(_value(fixed, "size"))) is int else 0,
        hertz(max(_scalar(_value(fixed, "rx_rate")) or 0, 0)),
        hertz(_scalar(_value(source.peek(at + _FIXED, length - _FIXED), "rx_freq"))),
        (whole, fraction) if timed else _NO_TIME,
    )


def _value(dictionary: bytes, key: str) -> bytes:
    """What follows `key` in a serialised PMT dictionary, where it is a symbol in a pair."""
    return dictionary.partition(b"\x07\x02" + struct.pack(">H", len(key)) + key.encode())[2]


def _scalar(value: bytes) -> Any:
    code = _PMT_SCALARS.get(value[:1])
    if code is None or len(value) <= struct.calcsize(code):
        return None
    return struct.unpack_from(code, value, 1)[0]
