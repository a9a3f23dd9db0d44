# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes WAV, which becomes RF64 when it passes 4 GB.

SDR++ and SatDump take the samples to begin at byte 44, or SatDump at byte 80 of RF64, and SDRangel
wants fmt first. So a file has nothing else before its samples.
"""

import struct
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from .._base.atomic import is_stream
from .._base.errors import InputError
from .output import Output
from .recording import Recording
from .sample_types import CF32, SampleType
from .wav import UNKNOWN_SIZE

_MOST_RIFF = UNKNOWN_SIZE - 256  # bytes of samples, which leaves room for the other chunks
_BLOCK = 1 << 22  # bytes


class WavOutput(Output):
    """I on the left and Q on the right, or mono if real. The centre is in an auxi chunk."""

    @staticmethod
    def default_type(source: Recording | None) -> SampleType:
        """A program that works with 16-bit WAV, as WSJT-X and SDRangel do, may take no other."""
        is_16_bit_wav = source and source.container == "WAV" and source.bits == 16
        return SampleType("i", 16) if is_16_bit_wav else CF32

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
        if is_stream(self.path):  # it has no length, so whatever followed would be samples
            file.write(self._header(b"RIFF", UNKNOWN_SIZE, self._fmt() + self._auxi()))
        else:
            expected = (self.source.samples if self.source else None) or 0
            self._start = file.write(self.header(expected))
        return file

    def finish(self, file: BinaryIO, samples: int, scale_db: float | None) -> None:
        if is_stream(self.path):
            return
        size, header = samples * self.type.size, self.header(samples)
        if len(header) != self._start:  # a pipe did not say that it would pass 4 GB
            _move(file, self._start, len(header), size)
        file.seek(0)
        file.write(header)
        file.seek(len(header) + size)
        file.write(bytes(size % 2) + self._auxi())  # chunks have an even length
        file.truncate()

    def header(self, samples: int) -> bytes:
        """All that precedes the samples in a file."""
        size = samples * self.type.size
        total = 36 + size + size % 2 + len(self._auxi())
        if size <= _MOST_RIFF:
            return self._header(b"RIFF", total, self._fmt(), size)
        sizes = _chunk(b"ds64", struct.pack("<QQQI", total + 36, size, samples, 0))
        return self._header(b"RF64", UNKNOWN_SIZE, sizes + self._fmt())

    @staticmethod
    def _header(kind: bytes, total: int, chunks: bytes, size: int = UNKNOWN_SIZE) -> bytes:
        opening = struct.pack("<4sI4s", kind, total, b"WAVE")
        return opening + chunks + struct.pack("<4sI", b"data", size)

    def _fmt(self) -> bytes:
        rate, size = round(self.rate or 0), self.type.size
        coding, per_second = 3 if self.type.kind == "f" else 1, min(rate * size, UNKNOWN_SIZE)
        fields = coding, self.type.parts, rate, per_second, size, self.type.width
        return _chunk(b"fmt ", struct.pack("<HHIIHH", *fields))

    def _auxi(self) -> bytes:
        """Padded to whole samples: SDR++ plays it too, and would swap I and Q as it loops."""
        body = struct.pack("<32xII32x", self._centre(), round(self.rate or 0))
        return _chunk(b"auxi", body) if self._centre() else b""

    def _centre(self) -> int:
        centre = round(self.frequency or 0)
        return centre if 0 < centre <= UNKNOWN_SIZE else 0


def _chunk(name: bytes, body: bytes) -> bytes:
    return struct.pack("<4sI", name, len(body)) + body


def _move(file: BinaryIO, start: int, to: int, size: int) -> None:
    """Moves `size` bytes within the file, in the order that overwrites none before it is read."""
    file.flush()
    blocks = range(0, size, _BLOCK)
    with Path(file.name).open("rb", buffering=0) as written:
        for at in reversed(blocks) if to > start else blocks:
            written.seek(start + at)
            file.seek(to + at)
            file.write(written.read(min(_BLOCK, size - at)))
