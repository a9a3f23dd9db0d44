# SPDX-License-Identifier: GPL-3.0-or-later
"""A program that runs a command, and then ends every process that the command started.

    python keeper.py DESCRIPTOR COMMAND...

The command is killed as soon as the pipe DESCRIPTOR closes, which it also does if the caller is
killed. The exit status is the command's, as a shell would give it.
"""

import ctypes
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

_PR_SET_CHILD_SUBREAPER = 36  # Linux then makes orphans, and so daemons, this process's children
_NOT_STARTED = 127


def _children() -> list[int]:
    found = []
    for name in (path.name for path in Path("/proc").glob("[0-9]*")):
        with suppress(OSError, IndexError):  # it has ended meanwhile
            parent = Path("/proc", name, "stat").read_bytes().rpartition(b")")[2].split()[1]
            found += [int(name)] * (int(parent) == os.getpid())
    return found


def main(lifeline: int, command: list[str]) -> int:
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    try:
        # In a group of its own, a script that signals its whole group spares this process.
        child = subprocess.Popen(command, process_group=0)
    except OSError as error:
        print(error.strerror, file=sys.stderr)
        return _NOT_STARTED

    def watch() -> None:
        os.read(lifeline, 1)
        child.kill()

    threading.Thread(target=watch, daemon=True).start()
    status = child.wait()
    while orphans := _children():
        for orphan in orphans:
            os.kill(orphan, signal.SIGKILL)
        for orphan in orphans:
            os.waitpid(orphan, 0)
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2:]))
