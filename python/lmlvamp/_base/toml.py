# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads TOML as editors save it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from .errors import InputError
from .text import encoding_of

_MAX_BYTES = 1 << 16


def read_toml(path: Path) -> dict[str, Any]:
    """The caller adds the file's name to an error."""
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise InputError("it is larger than the limit of 64 KiB")
    try:
        source = re.sub("\r\n?", "\n", data.decode(encoding_of(data[:4])))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8; save it as UTF-8") from None
    lines = source.split("\n")
    # The parser's memory grows with the square of a dotted key's length.
    if any(len(line) > 4096 for line in lines):
        raise InputError("a line is longer than the limit of 4096 characters")
    try:
        return tomllib.loads(source)
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        quoted = lines[int(found[1]) - 1] if found else source.rstrip().rpartition("\n")[2]
        bare = re.search(r"=.*(?<![\"'\d.])[\d.]+[kMG]\b", quoted.partition("#")[0])
        cure = '; put quotes round a number with k, M or G, as in "2.4M"' if bare else ""
        raise InputError(f"it is not TOML: {error}: {quoted.strip()[:80]!r}{cure}") from None
