# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that appear under their name only once they are complete."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import InputError


def is_stream(path: str | Path) -> bool:
    """Whether `path` is a device, FIFO or open descriptor, which a rename would destroy."""
    path = Path(path)
    if str(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")):
        return True
    return path.exists() and not path.is_file() and not path.is_dir()


def check_target(path: str | Path, *, force: bool = False) -> None:
    """Refuses a name that `atomic_write` would refuse, so that long work need not start."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder; give a file name")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if path.exists() and not force and not is_stream(path):
        raise InputError(f"{path} exists; add --force to replace it")


@contextmanager
def atomic_write(path: str | Path, *, force: bool = False) -> Iterator[BinaryIO]:
    """Yields a binary file that becomes `path` on success, and vanishes on any failure.

    Devices and FIFOs are written directly. A symbolic link stays, and its target is replaced.
    """
    check_target(path, force=force)
    if is_stream(path):
        with Path(path).open("ab") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name[:48]}.{os.urandom(4).hex()}.part")
    try:
        with partial.open("xb") as file:
            yield file
        check_target(path, force=force)  # it may have appeared while we wrote
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        if error.filename == str(partial):
            error.filename = str(path)
        raise
    finally:
        if partial.exists():
            partial.unlink()
