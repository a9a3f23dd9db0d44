# SPDX-License-Identifier: GPL-3.0-or-later
"""The status of a stream as it runs: one line on the terminal, and a log of its overloads."""

import argparse
import io
import os
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from .._base.atomic import appending
from .._base.errors import InputError
from .._base.html import printable
from .._blocks.status_log import Status, best_channel, gain_parts, load_words, percent
from .overload_log import OverloadLog

_CLEAR = "\r\x1b[K"


def add_log_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--log", metavar="FILE", help="append a line of JSON for each overload")


def check_log(name: str | None, *used: Path) -> None:
    """`used` are the run's other files."""
    if name == "-":
        raise InputError("--log needs a file name, such as overloads.jsonl")
    if name is not None and Path(name).resolve() in [path.resolve() for path in used]:
        raise InputError(f"{name} is also an input or an output; choose another name for --log")


def status_line(status: Status, *notes: str) -> str:
    parts = [status["state"].replace("_", " ")]
    if status["state"] == "recovering":
        overall, most = gain_parts(status["estimated_gain_db"], best_channel(status))
        parts[0] += f" {overall or most}" + " over the best plain gain" * status["over_best_gain"]
        if overall:  # last, since a narrow terminal cuts the line's end
            notes = (*notes, most)
    if status["state"] != "idle" and status["saturated_fraction"]:
        parts.append(f"{percent(status['saturated_fraction'])} saturated")
    if load := load_words(status):
        parts.append(f"load {load}")
    return " | ".join(filter(None, [*parts, *notes, status["impulse_advice"]]))


class LiveStatus:
    """The line is drawn for a `live` stream, if standard error is a terminal.

    Any other can be run again, so its overloads reach the log only at `commit`.
    """

    def __init__(self, log: str | None, live: bool = True, name: str = "lmlvamp") -> None:
        self._name = name
        self._shown, self._drawn = live and sys.stderr.isatty(), False
        self._files, self._log, self._held = ExitStack(), None, io.StringIO()
        if log is not None:
            self._file = self._files.enter_context(appending(log))
            self._log = OverloadLog(self._held)
            self._name_of_log, self._is_live, self._has_warned = log, live, False
            if live:
                self._files.callback(self._write_held)
            self._files.callback(self._log.finish)

    def _write_held(self) -> None:
        """A full disk must not end a live stream. Rows wait in memory until there is room."""
        if not (rows := self._held.getvalue().encode()):
            return
        try:
            while rows:  # past the file's buffer, which would fail again when it is closed
                rows = rows[os.write(self._file.fileno(), rows) :]
        except OSError as error:
            if not self._has_warned:
                self.tell(f"warning: cannot write to {self._name_of_log}: {error.strerror}")
            self._has_warned = True
        self._held.seek(0)
        self._held.truncate()
        self._held.write(rows.decode())

    def commit(self) -> None:
        if self._log:
            self._log.finish()
            if not self._is_live:
                print(self._held.getvalue(), end="", file=self._file, flush=True)

    def add(
        self,
        status: Status,
        seconds: float,
        *notes: str,
        frequency: float | None,
        gain_db: float | None = None,
    ) -> None:
        """`seconds` have passed since the last status. `notes` end the line."""
        if self._log:
            self._log.add(status, seconds, frequency, gain_db)
            if self._is_live:
                self._write_held()
        if self._shown:
            with suppress(OSError):  # the terminal has closed
                width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
                # The cursor goes back to the start, so that other output overwrites the line.
                line = status_line(status, *notes)[: width - 1]
                print(f"{_CLEAR}{line}\r", end="", file=sys.stderr, flush=True)
                self._drawn = True

    def clear(self) -> None:
        if self._drawn:
            self._drawn = False
            with suppress(OSError):
                print(_CLEAR, end="", file=sys.stderr, flush=True)

    def tell(self, text: str) -> None:
        """Prints a line that stays."""
        self.clear()
        with suppress(OSError):
            print(printable(f"{self._name}: {text}"), file=sys.stderr, flush=True)

    def __enter__(self) -> "LiveStatus":
        return self

    def __exit__(self, *failure: Any) -> None:
        self.clear()
        self._files.__exit__(*failure)
