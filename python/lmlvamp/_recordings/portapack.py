# SPDX-License-Identifier: GPL-3.0-or-later
"""PortaPack's captures: raw .C16 or .C8, with rate and centre in a .TXT of the same stem."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from .._base.text import encoding_of
from .layout import Layout, Request, hertz
from .output import Output
from .source import Source

SUFFIXES = (".c16", ".c8")
_KEYS = _CENTRE, _RATE = "center_frequency", "sample_rate"
_MAX_TEXT = 4096  # bytes
_NO_CENTRE = 1  # Hz; with a centre of 0, Mayhem drops the rate too, and replays at 500 kS/s


def describe(request: Request, layout: Layout) -> None:
    """Adds what the .TXT says, if there is one."""
    if not (path := _beside(request, ".txt")):
        return
    text = request.open(path, most=_MAX_TEXT)
    fields = _fields(text)

    def value(key: str) -> float | None:
        given = fields.get(key, "0")
        if not re.fullmatch("[0-9]{1,12}", given):
            raise text.error(f"{key} is {given!r:.40}, which is not a whole number of Hz")
        return hertz(int(given))

    layout.container = "PortaPack" if fields else layout.container
    layout.rate = request.rate or value(_RATE)
    if request.frequency is None and (centre := value(_CENTRE)) != _NO_CENTRE:
        layout.frequency = centre


def refuse_text(request: Request, source: Source) -> None:
    """A .TXT would otherwise be taken for a table of samples."""
    captures = filter(None, (_beside(request, suffix) for suffix in SUFFIXES))
    if (capture := next(captures, None)) and _fields(source):
        raise source.error(f"this holds only the rate and centre; name {capture.name} instead")


def _beside(request: Request, suffix: str) -> Path | None:
    paths = (request.path.with_suffix(case) for case in (suffix.upper(), suffix))
    return next((path for path in paths if request.find(path).is_file()), None)


def _fields(text: Source) -> dict[str, str]:
    stored = text.peek(0, _MAX_TEXT)
    lines = stored.decode(encoding_of(stored[:4]), "replace").rstrip("\0\x1a").splitlines()
    pairs = (line.lower().partition("=") for line in lines)
    return {key.strip(): value.strip() for key, _, value in pairs if key.strip() in _KEYS}


class PortaPackOutput(Output):
    """NAME.C16 or NAME.C8, and NAME.TXT."""

    def check(self) -> None:
        if self._centre() == _NO_CENTRE:
            warnings.warn(
                f"{self.paths()[1]}: a PortaPack needs a centre, so {_NO_CENTRE} Hz stands in; "
                "give --frequency, or set it on the radio",
                stacklevel=2,
            )

    def paths(self) -> list[Path]:
        return [self.path, self.path.with_suffix(".TXT")]

    def start(self, create: Callable[[Path], BinaryIO]) -> BinaryIO:
        text = create(self.paths()[1])
        values = {_CENTRE: self._centre(), _RATE: self.rate or 0}
        text.write("".join(f"{key}={round(hz)}\r\n" for key, hz in values.items()).encode())
        text.flush()
        return create(self.path)

    def _centre(self) -> int:
        return max(round(self.frequency or 0), _NO_CENTRE)
