# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads I/Q or mono WAV: RIFF and RF64, with any number of data chunks, finalised or not."""

import re
import struct
from collections.abc import Iterator

from .layout import Layout, Request, Span, hertz
from .sample_types import SampleType, find_type
from .source import Source

UNKNOWN_SIZE = 0xFFFFFFFF
_MAX_CHUNKS = 1000  # in a row, other than data
_MAX_TAIL = 128  # bytes after the last chunk that are taken for padding or an ID3v1 tag
_KNOWN = {b"fmt ", b"data", b"kiwi", b"auxi", b"LIST", b"JUNK", b"id3 ", b"cue ", b"PEAK", b"fact"}
_KNOWN |= {b"bext", b"iXML", b"smpl", b"FLLR", b"_PMX"}
_STREAMED = 0x7FFF0000  # programs that write to a pipe give a size of this or more
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE

Chunk = tuple[bytes, int, int | None]  # name, offset and length of the body


def read(request: Request, source: Source) -> Layout:
    """Reads the header. Python's own `wave` and libsndfile stop after one data chunk."""
    if not re.match(rb"(RIFF|RF64|BW64)....WAVE", source.peek(0, 12), re.DOTALL):
        raise source.error("this is not a WAV file; if it is raw, give its type with --format")
    chunks = _chunks(request, source)
    bodies: dict[bytes, bytes] = {}
    first: Chunk | None = None
    for chunk in chunks:
        name, offset, length = chunk
        if name in (b"fmt ", b"auxi"):
            bodies.setdefault(name, source.peek(offset, min(length or 0, 4096)))
        elif name == b"data":
            first = first or chunk
            if source.size is None:  # a pipe cannot look past its samples
                break
    if first is None or len(bodies.get(b"fmt ", b"")) < 16:
        raise source.error(f"the WAV header is damaged: no {'fmt' if first else 'data'} chunk")
    sample_type, rate = _format(request, source, bodies[b"fmt "])

    def spans() -> Iterator[Span]:
        if source.size is None:
            yield first[1:]
        for name, offset, length in chunks if source.size is None else _chunks(request, source):
            if name == b"data":
                yield offset, length
            elif name == b"auxi" and name not in bodies and request.frequency is None:
                request.warn(source, "a pipe gives this WAV's centre too late; use --frequency")

    return Layout("WAV", source, sample_type, spans, hertz(rate), _centre(bodies.get(b"auxi", b"")))


def _format(request: Request, source: Source, body: bytes) -> tuple[SampleType, int]:
    coding, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", body)
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(body[24:26], "little")
    width = -(-bits // 8) * 8  # 12 bits are stored in the top of 16
    kind = {_PCM: "u" if width == 8 else "i", _FLOAT: "f"}.get(coding, "")
    stated = find_type(kind, width, real=channels == 1)
    if stated is None:
        raise source.error(f"WAV coding {coding} at {bits} bits is not plain PCM or float")
    if channels not in (1, 2):
        raise source.error(f"the WAV file has {channels} channels, but I/Q has two and real one")
    return request.choose_type(source, stated), rate


def _centre(auxi: bytes) -> float | None:
    text = auxi.replace(b"\0", b"").lstrip(b"\xff\xfe")
    if text.startswith(b"<?xml"):  # SDR Console
        match = re.search(rb'RadioCenterFreq="([0-9]{1,12})"', text)
        return hertz(int(match[1])) if match else None
    return hertz(int.from_bytes(auxi[32:36], "little")) if len(auxi) >= 36 else None


def _chunks(request: Request, source: Source) -> Iterator[Chunk]:
    offset, long_size = 12, None
    data_chunks = others = 0
    while len(header := source.peek(offset, 8)) == 8:
        name, size = struct.unpack("<4sI", header)
        if data_chunks and not _is_chunk(source, offset):
            if not _is_tail(source, offset):
                raise source.error(f"the WAV file is damaged at byte {offset}")
            return
        offset += 8
        if name == b"ds64":
            long_size = int.from_bytes(source.peek(offset, 16)[8:], "little")
        if name != b"data":
            others += 1
            if others > _MAX_CHUNKS:
                raise source.error(f"the WAV header is damaged: over {_MAX_CHUNKS} chunks")
            yield name, offset, size
            offset += size + size % 2
            continue
        data_chunks, others = data_chunks + 1, 0
        if long_size and size == UNKNOWN_SIZE:
            size = long_size
        elif source.size is None and size >= _STREAMED:
            yield name, offset, None
            return
        elif size == UNKNOWN_SIZE:
            size = 0
        end = offset + size + size % 2
        if source.size is None:  # a pipe shows what follows the samples only after them
            yield name, offset, size
        # Samples may go on where the header says that they stop: the recorder was killed, wrote
        # to a pipe, or passed 4 GB without RF64.
        if data_chunks == 1 and not _is_chunk(source, end) and not _is_tail(source, end, size):
            request.warn(source, "the WAV header was never finalised; reading to the end")
            yield name, end if source.size is None else offset, None
            return
        if source.size is not None:
            yield name, offset, size
        offset = end


def _is_chunk(source: Source, offset: int) -> bool:
    header = source.peek(offset, 8)
    if header[:4] in _KNOWN:
        return True
    # 8-bit samples can spell a name, so a strange chunk must also fit in the file.
    fits = offset + 8 + int.from_bytes(header[4:], "little") <= (source.size or 0)
    return fits and bool(re.fullmatch(rb"[\w ]{4}", header[:4]))


def _is_tail(source: Source, offset: int, after: int = 1) -> bool:
    """Whether nothing of worth lies at `offset`, which is `after` so many bytes of samples."""
    tail = source.peek(offset, _MAX_TAIL + 1)
    if not after:
        return not tail
    tag = tail.startswith(b"TAG") and len(tail) == _MAX_TAIL or re.match(rb"ID3[\2-\4]\0", tail)
    return bool(tag) or len(tail) < 8 or (len(tail) <= _MAX_TAIL and not any(tail))
