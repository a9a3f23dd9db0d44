# SPDX-License-Identifier: GPL-3.0-or-later
"""What each format's reader finds out about a file."""

import math
import warnings
from bisect import bisect_right
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from .sample_types import SampleType
from .source import Source

Fields = dict[str, Any]
Span = tuple[int, int | None]  # offset and length in bytes; None runs to the end

START, CENTRE = "core:sample_start", "core:frequency"
EDGES = "core:freq_lower_edge", "core:freq_upper_edge"
MAX_METADATA = 64 << 20  # bytes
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
    frequency: float | None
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

    def choose_type(self, source: Source, stated: SampleType, channels: int = 1) -> SampleType:
        """Weighs the file's type against --format, which may take real values for I and Q."""
        paired = replace(stated, real=False)
        as_pairs = stated.real and self.type is not None and not self.type.real
        if channels > 1 + as_pairs:
            kind = "real-valued " * stated.real
            hint = f", or add --format {paired.name} if they are I and Q"
            raise source.error(
                f"the recording has {channels} {kind}channels; save the one to use by itself"
                + hint * (stated.real and channels == 2)
            )
        if self.type not in (None, stated, paired):
            self.warn(source, f"the file says {stated.name}, but --format overrides it")
        return self.type or stated


def hertz(value: Any) -> float | None:
    """A rate or frequency from metadata. Programs write 0 when they do not know."""
    usable = type(value) in (int, float) and 0 < abs(value) <= MAX_HERTZ
    return float(value) if usable else None


def retuned(
    captures: list[Fields], annotations: list[Fields], frequency: float | None, rate: float | None
) -> tuple[list[Fields], list[Fields]]:
    """Copies of both lists, with the first centre at `frequency` and all else moved along."""
    captures, annotations = ([dict(item) for item in part] for part in (captures, annotations))
    if not captures or captures[0][START] > 0:
        captures.insert(0, {START: 0})
    known = [capture[CENTRE] for capture in captures if CENTRE in capture]
    if frequency is None or known[:1] == [frequency]:
        return captures, annotations
    starts, before = [at[START] for at in captures], [at.get(CENTRE, 0) for at in captures]
    for capture in captures:
        capture[CENTRE] = frequency + (capture[CENTRE] - known[0] if CENTRE in capture else 0)
    for note in annotations:
        at = bisect_right(starts, note[START]) - 1
        _move_edges(note, before[at], captures[at][CENTRE], rate or math.inf)
    return captures, annotations


def _move_edges(note: Fields, old: float, new: float, rate: float) -> None:
    """SigMF has edges at RF where the centre is known, and else at baseband, where `old` is 0."""
    edges: list[Any] = [note.get(key) for key in EDGES]
    if not all(edge == 0 or hertz(edge) for edge in edges):
        return
    near_old, near_new, near_zero = (abs(sum(edges) / 2 - at) <= rate / 2 for at in (old, new, 0))
    # Some recorders do it the other way round, and their edges are right as they stand.
    if near_old or not (near_new or near_zero):
        note.update({key: edge - old + new for key, edge in zip(EDGES, edges, strict=True)})
