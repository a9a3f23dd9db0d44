# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a file from filling its disk. Its input may be endless, or far larger once unpacked."""

import os
import stat
import warnings
from typing import BinaryIO

from .._base.errors import InputError

_STEP = 8 << 20  # bytes written between looks at the disk
_MARGIN = 4 * _STEP


class Room:
    """Warns when `file` takes half of the free space, and refuses to take the last of it.

    `name` is for messages. `expected` is the size in bytes that the file will reach, if known.
    """

    def __init__(self, file: BinaryIO, name: str, expected: int | None = None) -> None:
        self._descriptor, self._name = file.fileno(), name
        self._written, self._granted, self._warned = 0, expected or 0, False
        if expected and (free := self._free()) is not None:
            needs = f"{name} needs {_in_words(expected)}, and its disk has {_in_words(free)} free"
            if expected > free:
                raise InputError(needs)
            if 2 * expected > free:
                warnings.warn(needs, stacklevel=2)

    def take(self, size: int) -> None:
        """Call it before writing `size` bytes."""
        self._written += size
        if self._written < self._granted + _STEP or (free := self._free()) is None:
            return
        self._granted = self._written
        taken = f"{self._name} has reached {_in_words(self._written)}"
        if free < size + _MARGIN:
            raise InputError(f"{taken}; stopping before its disk is full")
        if free < self._written and not self._warned:
            self._warned = True
            warnings.warn(f"{taken}, and its disk has {_in_words(free)} left", stacklevel=2)

    def _free(self) -> int | None:
        """None for a pipe or a device, and on a file system that does not say."""
        if not stat.S_ISREG(os.fstat(self._descriptor).st_mode):
            return None
        try:
            disk = os.fstatvfs(self._descriptor)
        except OSError:
            return None
        return disk.f_bavail * disk.f_frsize if disk.f_blocks else None


def _in_words(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"
