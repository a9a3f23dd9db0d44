# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes WAV, which becomes RF64 when it passes 4 GB."""

import struct
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from .._base.atomic import is_stream
from .._base.errors import InputError
from .output import Output
from .wav import UNKNOWN_SIZE


class WavOutput(Output):
    """I on the left and Q on the right, or mono if real. The centre is in an auxi chunk."""

    def check(self) -> None:
        if (self.type.kind, self.type.width) == ("i", 8):
            unsigned = replace(self.type, kind="u").name
            raise InputError(f"{self.path}: 8-bit WAV is unsigned; use --output-format {unsigned}")
        if self.type.big_endian or (self.type.kind == "u" and self.type.width > 8):
            raise InputError(f"{self.path}: WAV cannot hold {self.type.name}; write a raw file")
        if self.rate is None or not 1 <= round(self.rate) <= UNKNOWN_SIZE:
            raise InputError(f"{self.path}: WAV needs a --rate from 1 Hz to 4.29 GHz; use SigMF")
        if self.rate != round(self.rate):
            warnings.warn(f"{self.path}: WAV rounds the rate to {round(self.rate)}", stacklevel=2)
        if self.frequency and not self._centre():
            warnings.warn(f"{self.path}: WAV cannot hold this centre; SigMF can", stacklevel=2)

    def start(self, create: Callable[[Path], BinaryIO]) -> BinaryIO:
        file = create(self.path)
        file.write(self.header(None))
        return file

    def finish(self, file: BinaryIO, samples: int, scale_db: float | None) -> None:
        if not is_stream(self.path):
            file.write(bytes(samples * self.type.size % 2))  # chunks have an even length
            file.seek(0)
            file.write(self.header(samples))

    def header(self, samples: int | None) -> bytes:
        """All that precedes the samples. Its length does not depend on their number."""
        rate, size, floating = round(self.rate or 0), self.type.size, self.type.kind == "f"
        per_second = min(rate * size, UNKNOWN_SIZE)
        coding, channels = 3 if floating else 1, self.type.parts
        fields = struct.pack("<HHIIHH", coding, channels, rate, per_second, size, self.type.width)
        chunks = _chunk(b"fmt ", fields + bytes(2 * floating))
        if floating:
            chunks += _chunk(b"fact", struct.pack("<I", min(samples or 0, UNKNOWN_SIZE)))
        if self._centre():
            chunks += _chunk(b"auxi", struct.pack("<32xII28x", self._centre(), rate))
        data = (samples or 0) * size
        total = 4 + 36 + len(chunks) + 8 + data + data % 2
        if total >= UNKNOWN_SIZE:
            kind, sizes = b"RF64", _chunk(b"ds64", struct.pack("<QQQI", total, data, samples, 0))
        else:
            kind, sizes = b"RIFF", _chunk(b"JUNK", bytes(28))
        if total >= UNKNOWN_SIZE or samples is None:
            total = data = UNKNOWN_SIZE
        opening = struct.pack("<4sI4s", kind, total, b"WAVE")
        return opening + sizes + chunks + struct.pack("<4sI", b"data", data)

    def _centre(self) -> int:
        centre = round(self.frequency or 0)
        return centre if 0 < centre <= UNKNOWN_SIZE else 0


def _chunk(name: bytes, body: bytes) -> bytes:
    return struct.pack("<4sI", name, len(body)) + body
