# SPDX-License-Identifier: GPL-3.0-or-later
"""Keys that act as they are pressed."""

import os
import select
import sys
import termios
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


def _is_ours(terminal: int) -> bool:
    """A job in the background is stopped if it touches the terminal."""
    try:
        return os.tcgetpgrp(terminal) == os.getpgrp()
    except OSError:
        return False


@contextmanager
def keyboard() -> Iterator[Callable[[], bytes] | None]:
    """Yields what gives the keys since it was last called, or None if there is no terminal."""
    if not (sys.stdin and sys.stdin.isatty() and _is_ours(terminal := sys.stdin.fileno())):
        yield None
        return

    def pressed() -> bytes:
        with suppress(OSError):
            if select.select([terminal], [], [], 0)[0] and _is_ours(terminal):
                return os.read(terminal, 64)
        return b""

    before = termios.tcgetattr(terminal)
    try:
        tty.setcbreak(terminal)
        yield pressed
    finally:
        with suppress(termios.error):
            if _is_ours(terminal):
                termios.tcsetattr(terminal, termios.TCSANOW, before)
