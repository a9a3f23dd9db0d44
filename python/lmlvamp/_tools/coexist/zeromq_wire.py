# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads what a GNU Radio ZMQ sink sends for complex samples with Pass Tags on.

pmt.deserialize trusts the lengths in its input and can hang on a cut message, so tags are stepped
over here instead.
"""

import struct
from typing import NamedTuple

import numpy as np

from .schema import PlanError

_HEADER = struct.Struct("<HBQQ")  # magic, version, the first sample's index, the number of tags
_MAGIC = 0x5FF0, 1

_SYMBOL, _UNIFORM = 2, 10
_PAIRS, _SEQUENCES = (7, 9), (8, 12)
_SCALAR_BYTES = {0: 0, 1: 0, 3: 4, 4: 8, 5: 16, 6: 0, 11: 8, 13: 8}
_UNIFORM_BYTES = 1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16


class Message(NamedTuple):
    index: int  # type: ignore[assignment]
    tags: list[str]
    samples: np.ndarray


def _skip(data: bytes, at: int, pending: int) -> int:
    """The position after `pending` PMT objects."""
    while pending:
        kind, at, pending = data[at], at + 1, pending - 1
        if kind == _SYMBOL:
            at += 2 + struct.unpack_from(">H", data, at)[0]
        elif kind == _UNIFORM:
            element, count, padding = struct.unpack_from(">BIB", data, at)
            at += 6 + padding + count * _UNIFORM_BYTES[element]
        elif kind in _SEQUENCES:
            at, pending = at + 4, pending + struct.unpack_from(">I", data, at)[0]
        elif kind in _PAIRS:
            pending += 2
        else:
            at += _SCALAR_BYTES[kind]
    return at


def parse(data: bytes) -> Message:
    try:
        *magic, index, count = _HEADER.unpack_from(data)
        if tuple(magic) != _MAGIC:
            raise ValueError
        at, tags = _HEADER.size, []
        for _ in range(count):  # each is an index, a key, a value and a source
            key_end = _skip(data, at + 8, 1)
            tags.append(data[at + 11 : key_end].decode(errors="replace"))
            at = _skip(data, key_end, 2)
        return Message(index, tags, np.frombuffer(data, "<c8", offset=at))
    except (struct.error, ValueError, LookupError):
        cause = "must be a ZMQ PUB Sink of complex samples, with Pass Tags on and no key"
        raise PlanError("zeromq.receive", cause) from None
