# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the user's decoder on samples, and reads what it decoded."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryFile
from typing import IO

import numpy as np

from ..._recordings.sample_types import parse_type
from .bench import InvalidPoint
from .plan import Decoder
from .schema import PlanError

Message = tuple[str | None, ...]  # the groups of decoder.match in one line, or else all it matched

_INPUT = "{input}"
_KEEPER = sys.executable, "-I", "-S", str(Path(__file__).with_name("keeper.py"))
_MAX_OUTPUT = 16 << 20  # bytes
_POLL_S = 0.005


def check_decoder(decoder: Decoder) -> None:
    """Runs nothing, so that a plan from someone else can be checked first."""
    if not Path(decoder.folder).is_dir():
        raise PlanError("decoder.folder", f"{decoder.folder} is not a folder")
    program = decoder.command[0]
    if not shutil.which(Path(decoder.folder, program) if "/" in program else program):
        raise PlanError(
            "decoder.command",
            f"cannot run {program[:200]!r}; install it, or give the path of an executable file, "
            "as in ./decode",
        )


def _run(decoder: Decoder, samples: IO[bytes], out: IO[bytes], err: IO[bytes]) -> int:
    """The exit status. No process of the decoder's is left when this returns or raises."""
    command = [word.replace(_INPUT, samples.name) for word in decoder.command]
    deadline = time.monotonic() + decoder.timeout_s
    with ExitStack() as stack:
        reading, writing = os.pipe()
        theirs = stack.enter_context(os.fdopen(reading, "rb"))
        ours = stack.enter_context(os.fdopen(writing, "wb"))
        keeper = subprocess.Popen(
            [*_KEEPER, str(theirs.fileno()), *command],
            stdin=samples,
            stdout=out,
            stderr=err,
            cwd=decoder.folder,
            pass_fds=[theirs.fileno()],
            start_new_session=True,  # Ctrl-C must not end it before it has cleaned up
        )
        stack.callback(keeper.wait)
        stack.callback(ours.close)
        while True:
            status = keeper.poll()
            if sum(os.fstat(file.fileno()).st_size for file in (out, err)) > _MAX_OUTPUT:
                raise InvalidPoint(f"the decoder wrote over the limit of {_MAX_OUTPUT >> 20} MiB")
            if status is not None:
                return status
            if time.monotonic() > deadline:
                raise InvalidPoint(f"the decoder did not end within {decoder.timeout_s:g} s")
            time.sleep(_POLL_S)


def _lines(file: IO[bytes]) -> list[str]:
    file.seek(0)
    return [line.decode(errors="replace") for line in file.read().splitlines()]


def decode(decoder: Decoder, samples: np.ndarray) -> Counter[Message]:
    """How often each message is in complex (n,). A decoder that fails raises InvalidPoint."""
    kind = parse_type(decoder.format)
    assert kind
    with (
        NamedTemporaryFile(prefix="lmlvamp-", suffix=f".{decoder.format}") as file,
        TemporaryFile() as out,
        TemporaryFile() as err,
    ):
        file.write(kind.encode(samples.astype(np.complex64), 1.0)[0].tobytes())
        file.seek(0)
        if status := _run(decoder, file, out, err):
            last = "".join(f": {line[:200]}" for line in [*filter(str.strip, _lines(err))][-1:])
            raise InvalidPoint(f"the decoder failed with status {status}{last}")
        matches = map(re.compile(decoder.match).search, _lines(out))
        return Counter(match.groups() or (match[0],) for match in matches if match)
