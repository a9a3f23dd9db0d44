# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that appear under their name only once they are complete."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TextIO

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
    if is_stream(path):
        if not os.access(path, os.W_OK):
            raise InputError(f"{path} cannot be written to")
        return
    if path.exists() and not force:
        raise InputError(f"{path} exists; add --force to replace it")
    # Only trying shows a read-only disk, or a link into a folder that has gone.
    trial = _partial(Path(os.path.realpath(path)))
    try:
        trial.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            trial.unlink()


def _partial(target: Path) -> Path:
    return target.with_name(f".{target.name[:48]}.{os.urandom(4).hex()}.part")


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
    partial = _partial(target)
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


@contextmanager
def appending(path: str | Path) -> Iterator[TextIO]:
    """Yields a text file to add to. A new one that is still empty vanishes on any failure."""
    path, existed = Path(path), os.path.lexists(path)
    try:
        with path.open("a") as file:
            yield file
    except BaseException:
        with suppress(OSError):
            if not existed and not path.stat().st_size:
                path.unlink()
        raise
