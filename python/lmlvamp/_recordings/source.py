# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes by offset, from a file or from a pipe that only moves forward."""

import io
import os
import select
import stat
from typing import Any

from .._base.errors import InputError

_SKIP = 1 << 20
_WAKE_MS = 100  # how soon a waiting read notices that it was abandoned


class Source:
    """Takes over `file`. `size` is in bytes, and None for a pipe.

    `faults` are the exceptions by which a decompressing `file` reports damage.
    live: whether bytes arrive in their own time, unlike those of a file on standard input.
    """

    def __init__(
        self, file: Any, name: str, size: int | None, faults: tuple[type[Exception], ...] = ()
    ) -> None:
        self.file = file
        self.name = name
        self.size = size
        self.seekable = size is not None  # cleared where seeking means decompressing
        self.live = size is None and not stat.S_ISREG(os.fstat(file.fileno()).st_mode)
        self._abandoned = False
        self._faults = faults
        self._position = 0  # of a pipe: the offset of `_ahead`
        self._ahead = b""  # taken from a pipe by `peek`, and still to be read

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Source":
        """Opens a file, FIFO or device; "-" is standard input."""
        if path == "-":
            if os.isatty(0):
                raise InputError("standard input is a terminal; pipe samples in, or name a file")
            return cls(io.FileIO(0, closefd=False), "standard input", None)
        file = io.FileIO(os.fspath(path))
        status = os.fstat(file.fileno())
        return cls(file, str(path), status.st_size if stat.S_ISREG(status.st_mode) else None)

    def error(self, text: str) -> InputError:
        """An error that names this source."""
        return InputError(f"{self.name}: {text}")

    def abandon(self) -> None:
        """From any thread, ends a read that waits for bytes to arrive."""
        self._abandoned = True

    def peek(self, offset: int, count: int) -> bytes:
        """Up to `count` bytes, which even a pipe will give again."""
        buffer = memoryview(bytearray(count))
        data = bytes(buffer[: self.read_into(offset, buffer)])
        if self.size is None:
            self._put_back(data)
        return data

    def read_arrived(self, offset: int, out: memoryview, unit: int) -> int:
        """As `read_into` on a pipe, but waits for only one `unit` of bytes, and splits none."""
        done = self.read_into(offset, out[:unit])
        if done < unit:
            return done
        done += self._take(out[unit:], wait=False)
        whole = done - done % unit
        self._put_back(bytes(out[whole:done]))
        return whole

    def read_into(self, offset: int, out: memoryview) -> int:
        """Fills `out` unless the end comes first, and returns the number of bytes."""
        if self.size is not None:
            if offset >= self.size:
                return 0
            try:
                self.file.seek(offset)
                return self._fill(out[: self.size - offset])
            except self._faults as fault:
                raise self.error(f"the archive is damaged ({fault})") from None
        while self._position < offset:
            if not self._take(memoryview(bytearray(min(offset - self._position, _SKIP)))):
                return 0
        return self._take(out)

    def _put_back(self, data: bytes) -> None:
        self._ahead = data + self._ahead
        self._position -= len(data)

    def _take(self, out: memoryview, wait: bool = True) -> int:
        done = min(len(self._ahead), len(out))
        out[:done], self._ahead = self._ahead[:done], self._ahead[done:]
        done += self._fill(out[done:], wait)
        self._position += done
        return done

    def _fill(self, out: memoryview, wait: bool = True) -> int:
        done = 0
        while done < len(out) and (not self.live or self._readable(wait)):
            count = self.file.readinto(out[done:])
            if count == 0:
                break
            done += count or 0  # None if the program before us left the pipe non-blocking
        return done

    def _readable(self, wait: bool) -> bool:
        pipe = select.poll()
        pipe.register(self.file, select.POLLIN)
        while not (ready := pipe.poll(_WAKE_MS * wait)) and wait:
            if self._abandoned:
                raise self.error("the read was abandoned")
        return bool(ready)

    def close(self) -> None:
        self.file.close()
