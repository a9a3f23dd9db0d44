# SPDX-License-Identifier: GPL-3.0-or-later
"""An open recording: its facts, and its samples as complex64."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .._base.errors import InputError
from .layout import Layout, Request, Span, retuned
from .sample_types import CF32
from .type_check import HEAD_BYTES

_BLOCK = 1 << 16  # samples converted at a time, so that they stay in the cache


class Recording:
    """Made by `open_recording`. 0 dBFS is amplitude 1, and real samples have Q at exactly 0.

    name: for messages. paths: every file that is read.
    container, sample_type: such as "SigMF" and "cu8".
    bits, rails: the type's resolution, and its lowest and highest I or Q; None for float.
        A type with room above full scale has no rails either.
    rate, frequency: in Hz, of the first capture; None if unknown.
    samples: the length; None for a pipe. live: whether a read may have to wait for them.
    channels: how many the file has; one of them is read.
    stored_as, head: the sample type, and the first `HEAD_BYTES` that were read as it.
    kept: see `keep_bytes`.
    breaks: the sorted sample indices that follow a retune, a gap or a change of rate.
    seekable: whether `seek` takes the same short time to any place.
    captures, annotations, description: SigMF's two lists and its global object.
    """

    _spans: Iterator[Span]  # those not yet begun
    _left: int | None  # bytes of the present span
    _ahead: np.ndarray  # taken by `peek`, and still to be read

    def __init__(self, name: str, request: Request, layout: Layout) -> None:
        self._request, self._layout = request, layout
        self.name = name
        self.paths: tuple[Path, ...] = tuple(dict.fromkeys(request.paths))
        self.container = layout.container
        self.sample_type = layout.type.name
        self.stored_as = layout.type
        self.head = bytearray()
        self.kept: bytearray | None = None
        self.live = layout.source.live
        self.bits = None if layout.type.kind == "f" else layout.type.width - layout.spare_bits
        self.rails = None if layout.spare_bits else layout.type.rails
        self.channels = layout.channels
        self.rate = layout.rate
        self.frequency = layout.frequency
        self._stride = layout.type.size * layout.channels  # bytes from a sample to the next
        self.samples = None if layout.source.size is None else self._count(layout.source.size)
        self.breaks = sorted({at for at in layout.breaks if 0 < at < (self.samples or 0)})
        self.seekable = layout.source.seekable
        self.captures, self.annotations = retuned(
            layout.captures, layout.annotations, self.frequency, self.rate
        )
        self.description = layout.description
        # Standard input may be a redirected file, which has no path here.
        self._files = [path.stat() for path in self.paths] or [os.fstat(0)]
        self._stored = np.empty(_BLOCK * layout.type.size, np.uint8)
        self._start()

    def require_rate(self) -> float:
        """The sample rate in Hz, or an error that says how to give it."""
        if self.rate is None:
            raise InputError(
                f"{self.name}: the sample rate is unknown; give it with --rate, as in --rate 2.4M"
            )
        return self.rate

    def reads(self, file: os.stat_result) -> bool:
        """Whether `file` is part of this recording, under any name."""
        return any(os.path.samestat(file, own) for own in self._files)

    def read_into(self, out: np.ndarray) -> int:
        """Fills contiguous complex64 (n,) and returns the count, which is n until the end."""
        if out.dtype != np.complex64 or out.ndim != 1 or not out.flags.c_contiguous:
            raise TypeError("out must be a contiguous one-dimensional complex64 array")
        done = min(len(self._ahead), len(out))
        out[:done], self._ahead = self._ahead[:done], self._ahead[done:]
        size = self.stored_as.size
        if self.stored_as == CF32 and np.little_endian:
            return done + self._read_stored(out[done:].view(np.uint8))
        while count := self._read_stored(self._stored[: (len(out) - done) * size]):
            self._decode(out[done : done + count])
            done += count
        return done

    def read_some(self, out: np.ndarray) -> int:
        """As `read_into`, but a live pipe gives what has arrived. Only the end gives 0."""
        if not self.live or len(self._ahead):
            return self.read_into(out[: len(self._ahead) or None])
        count = self._read_stored(self._stored[: len(out) * self.stored_as.size], arrived=True)
        self._decode(out[:count])
        return count

    def abandon(self) -> None:
        """Makes a read that waits in another thread fail."""
        self._layout.source.abandon()

    def keep_bytes(self) -> None:
        """Where complex64 could lose any, `kept` collects the bytes read, for a writer to take."""
        if self.stored_as.width > 24 and not self._layout.spare_bits:
            self.kept = bytearray()

    def read(self, count: int) -> np.ndarray:
        """The next `count` samples as complex64; fewer at the end."""
        out = np.empty(count if self.samples is None else min(count, self.samples), np.complex64)
        return out[: self.read_into(out)]

    def peek(self, count: int) -> np.ndarray:
        """As `read`, but the samples will come again, even from a pipe."""
        head = self.read(count)
        self._ahead = np.concatenate([head, self._ahead])
        return head

    def seek(self, sample: int) -> None:
        """Goes to a sample, counted from the first."""
        if self.samples is None:
            raise InputError(f"{self.name} is a pipe and can be read only once; save it to a file")
        self._start()
        size = self._stride
        for offset, length in self._spans:
            if length is None or sample < length // size:
                self._offset = offset + sample * size
                self._left = None if length is None else length - sample * size
                return
            sample -= length // size

    def tunings(self) -> list[tuple[int, float]]:
        """The first sample and each break, with the centre in Hz from there on; 0 if unknown."""
        tuned = {at["core:sample_start"]: at.get("core:frequency") for at in self.captures}
        found = [(0, self.frequency or 0.0)]
        for at in self.breaks:
            found.append((at, tuned.get(at) or found[-1][1]))
        return found

    def close(self) -> None:
        self._request.opened.close()

    def __enter__(self) -> "Recording":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self) -> None:
        self._spans = iter(self._layout.spans())
        self._ahead = np.empty(0, np.complex64)
        self._offset = self._left = 0
        if self.kept:
            self.kept.clear()

    def _count(self, size: int) -> int:
        total = 0
        for offset, length in self._layout.spans():
            present = max(size - offset, 0)
            if length is not None and length > present:
                self._warn("the file is shorter than its header says; reading what is there")
            total += self._whole(present if length is None else min(length, present))
        if not total and self.container != "raw":
            raise InputError(f"{self.name} holds no samples")
        return total

    def _decode(self, out: np.ndarray) -> None:
        self.stored_as.decode(self._stored[: len(out) * self.stored_as.size], out)
        if self._layout.spare_bits:
            out *= np.float32(2**self._layout.spare_bits)

    def _read_stored(self, out: np.ndarray, arrived: bool = False) -> int:
        """Fills uint8 `out` with whole samples as they are stored, and returns their number."""
        read = self._read_channel if self._layout.channels > 1 else self._read_spans
        count = read(out, arrived)
        stored = out[: count * self.stored_as.size]
        self.head += stored[: HEAD_BYTES - len(self.head)].data
        if self.kept is not None:
            self.kept += stored.data
        return count

    def _read_channel(self, out: np.ndarray, arrived: bool) -> int:
        samples, channels, done = out.view(f"V{self.stored_as.size}"), self._layout.channels, 0
        while wanted := min(len(samples) - done, _BLOCK // channels):
            block = np.empty((wanted, channels), samples.dtype)
            count = self._read_spans(block.reshape(-1).view(np.uint8), arrived)
            samples[done : done + count] = block[:count, self._request.channel]
            done += count
            if arrived or count < wanted:
                break
        return done

    def _read_spans(self, out: np.ndarray, arrived: bool) -> int:
        """As `_read_stored`, with every channel."""
        source, size, done = self._layout.source, self._stride, 0
        while done < (size if arrived else len(out)):
            if self._left == 0:
                if (span := next(self._spans, None)) is None:
                    break
                self._offset, self._left = span
            part = out[done:][: self._left]
            if arrived:
                got = source.read_arrived(self._offset, part.data, size)
            else:
                got = source.read_into(self._offset, part.data)
            done += self._whole(got) * size
            self._offset += got
            if got < (size if arrived else len(part)):
                self._left = 0
            elif self._left is not None:
                self._left -= got
        return done // size

    def _whole(self, length: int) -> int:
        count, spare = divmod(length, self._stride)
        if spare:
            self._warn("the data is cut off in mid-sample; reading to the last whole sample")
        return count

    def _warn(self, text: str) -> None:
        self._request.warn(self._layout.source, text)
