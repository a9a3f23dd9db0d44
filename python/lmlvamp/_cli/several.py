# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a command on several recordings, of which a bad one does not stop the rest."""

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Generic, TypeVar

from .._base.errors import InputError, cause_of
from .._recordings.folder import recordings_in
from .._recordings.sigmf_files import DATA, META
from .printing import print_line, print_table

T = TypeVar("T")


def are_several(names: Sequence[str]) -> bool:
    """A folder counts whatever it holds, so that a script always gets one form of answer."""
    return len(names) > 1 or (names[0] != "-" and Path(names[0]).is_dir())


def recordings_named(names: Sequence[str]) -> list[str]:
    """The files, and the recordings in the folders. Each comes once."""
    if "-" in names:
        raise InputError("standard input cannot be one of several recordings")
    found: dict[str, Path] = {}
    for path in map(Path, names):
        for file in recordings_in(path) if path.is_dir() else [path]:
            # A shell's * names both halves of a SigMF pair.
            found.setdefault(os.path.realpath(file).replace(DATA, META), file)
    if not found:
        raise InputError(f"no recordings were found in {', '.join(names)}; name the files")
    return [str(file) for file in found.values()]


class Batch(Generic[T]):
    """Does `work` on each file. results: by file, what that returned, or its error."""

    def __init__(self, command: str, files: Sequence[str], work: Callable[[str], T]) -> None:
        self.results: dict[str, T | InputError] = {}
        for count, file in enumerate(files, 1):
            print_line(f"[{count}/{len(files)}] {file}", sys.stderr)
            try:
                self.results[file] = work(file)
            except BrokenPipeError:  # nobody would read the rest
                raise
            except (OSError, ValueError) as error:
                self.results[file] = InputError(cause_of(error))
                print_line(f"lmlvamp {command}: {self.results[file]}", sys.stderr)

    @property
    def exit_status(self) -> int:
        return 2 * any(isinstance(result, InputError) for result in self.results.values())

    def print_table(self, header: Sequence[str], cells: Callable[[T], Sequence[str]]) -> None:
        rows = [
            [file, f"failed: {str(result).removeprefix(f'{file}: ')}"]
            if isinstance(result, InputError)
            else [file, *cells(result)]
            for file, result in self.results.items()
        ]
        print_table(["file", *header], rows)
