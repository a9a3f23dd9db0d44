# SPDX-License-Identifier: GPL-3.0-or-later
"""What each format's reader finds out about a file."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .sample_types import SampleType
from .source import Source

Fields = dict[str, Any]
Span = tuple[int, int | None]  # offset and length in bytes; None runs to the end

MAX_METADATA = 16 << 20  # bytes
MAX_CAPTURES = 100_000
MAX_HERTZ = 1e12  # SigMF's limit on rate and frequency


@dataclass
class Layout:
    """Where the samples are and what they mean. Captures and annotations are as in SigMF."""

    container: str
    source: Source
    type: SampleType
    spans: Callable[[], Iterable[Span]] = lambda: [(0, None)]
    rate: float | None = None
    frequency: float | None = None
    breaks: list[int] = field(default_factory=list)
    captures: list[Fields] = field(default_factory=list)
    annotations: list[Fields] = field(default_factory=list)
    description: Fields = field(default_factory=dict)  # SigMF's global object


@dataclass
class Request:
    """A file to be read, the user's word on it, and all that has been opened for it."""

    path: Path
    type: SampleType | None
    rate: float | None
    opened: ExitStack = field(default_factory=ExitStack)
    paths: list[Path] = field(default_factory=list)
    _warned: set[str] = field(default_factory=set)

    def open(self, path: Path) -> Source:
        """Opens a file that belongs to the recording, and is closed with it."""
        source = Source.open(path)
        self.opened.callback(source.close)
        self.paths.append(path)
        return source

    def scratch(self) -> Any:
        """A nameless file for samples that must be converted before they can be read."""
        import tempfile

        return self.opened.enter_context(tempfile.TemporaryFile())  # noqa: SIM115

    def warn(self, source: Source, text: str) -> None:
        """Warns once, however often the file is walked."""
        if text not in self._warned:
            self._warned.add(text)
            warnings.warn(f"{source.name}: {text}", stacklevel=2)

    def choose_type(self, source: Source, stated: SampleType, real: str = "") -> SampleType:
        """Weighs the file's type against --format. `real` says why the data is not I/Q."""
        if self.type is None and real:
            raise source.error(
                f"the data is real-valued, not I/Q ({real}); "
                f"if its values do alternate between I and Q, add --format {stated.name}"
            )
        if self.type not in (None, stated):
            self.warn(source, f"the file says {stated.name}, but --format overrides it")
        return self.type or stated


def hertz(value: Any) -> float | None:
    """A rate or frequency from metadata. Programs write 0 when they do not know."""
    usable = type(value) in (int, float) and 0 < abs(value) <= MAX_HERTZ
    return float(value) if usable else None


def retuned(captures: list[Fields], frequency: float | None) -> list[Fields]:
    """Copies of the captures, the first at `frequency` and the others at their offsets from it."""
    copies = [dict(capture) for capture in captures]
    if not copies or copies[0]["core:sample_start"] > 0:
        copies.insert(0, {"core:sample_start": 0})
    known = [capture["core:frequency"] for capture in copies if "core:frequency" in capture]
    if frequency is not None and known[:1] != [frequency]:
        for capture in copies:
            offset = capture["core:frequency"] - known[0] if "core:frequency" in capture else 0
            capture["core:frequency"] = frequency + offset
    return copies
