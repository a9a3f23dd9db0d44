# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads gzip, zstd and xz as if they were unpacked, in constant memory and with no copy on disk."""

import io
import math
import os
import re
from collections import OrderedDict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from .source import Source

SUFFIXES = (".gz", ".zst", ".xz")
# Samples can be any bytes, so each pattern takes in all that the format fixes.
_MAGIC = {
    "gzip": rb"\x1f\x8b\x08[\0-\x1f]....[\0\x02\x04][\0-\x13\xff]",
    "zstd": rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18\x04\0\0\0",  # the second is pzstd's
    "xz": rb"\xfd7zXZ\0",
    "bzip2": rb"BZh[1-9]1AY&SY",
    "zip": rb"PK\x03\x04.\0",
    "7z": rb"7z\xbc\xaf\x27\x1c",
}
_BLOCK = 1 << 20  # bytes
_KEPT_BLOCKS = 4
_ARRIVED = 1 << 16  # bytes
_STEP = 1 << 10  # bytes unpacked at once; zstd can make 32 MiB of them, and the others less
_BOMB_RATIO = 100  # noise alone keeps a recording far under this
_WARNED_SIZE, _REFUSED_SIZE = 128 << 20, 1 << 30  # bytes, unpacked at over that ratio
_MAX_XZ_MEMORY = 128 << 20  # as zstd's own limit on its window


def packing(source: Source) -> str | None:
    """The compression or archive format that the first bytes show."""
    head = source.peek(0, 12)
    return next((name for name, magic in _MAGIC.items() if re.match(magic, head, re.DOTALL)), None)


def plain_name(path: Path) -> Path:
    """The name that a file has once it is unpacked."""
    return path.with_suffix("") if path.suffix.lower() in SUFFIXES else path


def find(path: Path) -> Path:
    """`path`, unless only a compressed copy of it exists."""
    copies = (Path(f"{path}{suffix}") for suffix in ("", *SUFFIXES))
    return next(filter(os.path.exists, copies), path)


def check_growth(packed: Source, used: int, unpacked: int) -> None:
    """Refuses a file of which `used` bytes stand for far too many. A live pipe has no limit."""
    if unpacked > max(_REFUSED_SIZE, _BOMB_RATIO * used) and not packed.live:
        raise packed.error(
            f"it unpacks to over {_REFUSED_SIZE >> 30} GiB and {_BOMB_RATIO} times its size; "
            "if it is a recording, unpack it first"
        )


def unpack(
    packed: Source,
    kind: str,
    warn: Callable[[str], None],
    on_cut: Callable[[], None],
    offset: int = 0,
    most: float = math.inf,
) -> Source:
    """What `packed` holds from `offset` on. `on_cut` is called if it ends in mid-stream.

    A file is first read through, which gives its length and shows damage before any work is done.
    That stops once it has passed `most` bytes.
    """

    def pieces() -> Iterator[bytearray]:
        total = 0
        for piece, used in _pieces(packed, kind, on_cut, offset):
            yield piece
            total += len(piece)
            if total > most:
                return
            check_growth(packed, used, total)
            if total > max(_WARNED_SIZE, _BOMB_RATIO * used):
                warn(f"it unpacks to over {_BOMB_RATIO} times its size, so the output may be huge")

    if packed.size is None:
        return _UnpackedPipe(packed, pieces())
    file = _UnpackedFile(pieces)
    source = Source(file, packed.name, file.size)
    source.seekable = False
    return source


def _codec(packed: Source, kind: str) -> tuple[Callable[[], Any], type[Exception]]:
    """What makes the decompressor of one stream, and how that reports damage."""
    if kind == "gzip":
        import zlib

        return lambda: zlib.decompressobj(16 + zlib.MAX_WBITS), zlib.error
    if kind == "xz":
        import lzma

        return lambda: lzma.LZMADecompressor(memlimit=_MAX_XZ_MEMORY), lzma.LZMAError
    if kind != "zstd":
        raise packed.error(f"the file is compressed with {kind}; unpack it first")
    try:
        import zstandard
    except ImportError:
        raise packed.error("reading zstd needs the zstandard package; unpack it first") from None
    return zstandard.ZstdDecompressor().decompressobj, zstandard.ZstdError


def _pieces(
    packed: Source, kind: str, on_cut: Callable[[], None], offset: int
) -> Iterator[tuple[bytearray, int]]:
    """The bytes of each stream in turn, and the place reached in `packed`.

    No piece is empty, or waits for more of a pipe.
    """
    begin, fault = _codec(packed, kind)
    arrived, stream = memoryview(bytearray(_ARRIVED)), None
    while count := (
        packed.read_arrived(offset, arrived, 1)
        if packed.live
        else packed.read_into(offset, arrived)
    ):
        piece = bytearray()
        for at in range(0, count, _STEP):
            data = bytes(arrived[at : min(at + _STEP, count)])
            while data := data if stream else data.lstrip(b"\0"):  # zeros may pad a stream
                stream = stream or begin()
                try:
                    piece += stream.decompress(data)
                except fault as cause:
                    raise packed.error(f"the {kind} data cannot be unpacked ({cause})") from None
                data, stream = (stream.unused_data, None) if stream.eof else (b"", stream)
            if piece and (len(piece) >= _BLOCK or at + _STEP >= count):
                yield piece, offset + at
                piece = bytearray()
        offset += count
    if stream:
        on_cut()


class _UnpackedPipe(Source):
    def __init__(self, packed: Source, pieces: Iterator[bytearray]) -> None:
        super().__init__(packed.file, packed.name, None)
        self._packed, self._pieces, self._piece = packed, pieces, memoryview(b"")

    def abandon(self) -> None:
        self._packed.abandon()

    def _fill(self, out: memoryview, wait: bool = True) -> int:
        done = 0
        while done < len(out):
            if not self._piece and wait:
                self._piece = memoryview(next(self._pieces, b""))
            if not (count := min(len(self._piece), len(out) - done)):
                break
            out[done : done + count], self._piece = self._piece[:count], self._piece[count:]
            done += count
        return done


class _UnpackedFile(io.RawIOBase):
    """To go back is to unpack from the start, so the blocks last used are kept.

    They begin as the last of the file, where a WAV's reader looks before it reads the samples.
    """

    def __init__(self, pieces: Callable[[], Iterator[bytearray]]) -> None:
        from tqdm import tqdm

        self._pieces, self._position, self.size = pieces, 0, 0
        self._kept: OrderedDict[int, bytearray] = OrderedDict()
        self._rewind()
        with tqdm(
            desc="unpacking", unit="B", unit_scale=True, disable=None, leave=False, delay=1
        ) as bar:
            while block := self._block(self._next):
                self.size += len(block)
                bar.update(len(block))

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        out, done = memoryview(buffer), 0
        while done < len(out) and self._position < self.size:
            index, inside = divmod(self._position, _BLOCK)
            if not (part := memoryview(self._block(index))[inside : inside + len(out) - done]):
                break  # the file has shrunk
            out[done : done + len(part)] = part
            done, self._position = done + len(part), self._position + len(part)
        return done

    def _rewind(self) -> None:
        self._blocks, self._next = _in_blocks(self._pieces()), 0

    def _block(self, index: int) -> bytearray:
        if index not in self._kept:
            if index < self._next:
                self._rewind()
            while self._next <= index:
                self._kept[index] = next(self._blocks, bytearray())
                self._next += 1
            if len(self._kept) > _KEPT_BLOCKS:
                self._kept.popitem(last=False)
        self._kept.move_to_end(index)
        return self._kept[index]


def _in_blocks(pieces: Iterator[bytearray]) -> Iterator[bytearray]:
    held = bytearray()
    for piece in pieces:
        held += piece
        while len(held) >= _BLOCK:
            yield held[:_BLOCK]
            del held[:_BLOCK]
    yield held
