# SPDX-License-Identifier: GPL-3.0-or-later
"""What each format's reader finds out about a file."""

import math
import warnings
from bisect import bisect_right
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from . import compressed
from .room import Room
from .sample_types import SampleType
from .source import Source

Fields = dict[str, Any]
Span = tuple[int, int | None]  # offset and length in bytes; None runs to the end

START, CENTRE = "core:sample_start", "core:frequency"
EDGES = "core:freq_lower_edge", "core:freq_upper_edge"
MAX_METADATA = 64 << 20  # bytes
MAX_HERTZ = 1e12  # SigMF's limit on rate and frequency
CALENDAR = range(946_684_800, 4_102_444_800)  # other times count from the radio's power-up
_MAX_CHANNELS = 4096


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
    channels: int = 1  # each has one sample in turn
    spare_bits: int = 0  # of an integer type, above full scale


@dataclass
class Request:
    """A file to be read, the user's word on it, and all that has been opened for it.

    Any file of a recording may be compressed, and goes by the name that it has unpacked.
    """

    given: Path
    type: SampleType | None
    rate: float | None
    frequency: float | None
    channel: int | None
    opened: ExitStack = field(default_factory=ExitStack)
    paths: list[Path] = field(default_factory=list)
    _warned: set[str] = field(default_factory=set)

    @property
    def path(self) -> Path:
        return compressed.plain_name(self.given)

    def find(self, path: Path) -> Path:
        """The file that holds `path`, or `path` if none does."""
        return self.given if path == self.path else compressed.find(path)

    def open(self, path: Path, most: float = math.inf) -> Source:
        """Opens a file that belongs to the recording, and is closed with it.

        Little more than `most` bytes of it are unpacked.
        """
        return self.unpacked(self.open_packed(self.find(path)), most)

    def open_packed(self, path: Path) -> Source:
        """As `open`, but gives that very file's own bytes."""
        source = Source.open(path)
        self.opened.callback(source.close)
        self.paths.append(path)
        return source

    def unpacked(self, source: Source, most: float = math.inf) -> Source:
        """`source`, or what it holds if it is compressed."""
        if not (kind := compressed.packing(source)):
            return source
        cut = f"the {kind} data is cut off; reading what is there, with no checksum to prove it"
        warn = partial(self.warn, source)
        plain = compressed.unpack(source, kind, warn, partial(warn, cut), most=most)
        if inner := compressed.packing(plain):
            raise source.error(f"there is {inner} inside the {kind}; unpack it first")
        return plain

    def scratch(self, source: Source, blocks: Iterable[np.ndarray]) -> Source:
        """A nameless file of `blocks`, for samples that must be converted before they are read."""
        import tempfile

        file = self.opened.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        room = Room(file, f"the copy of {source.name} in {tempfile.gettempdir()}")
        for block in blocks:
            room.take(block.nbytes)
            file.write(block.data)
        return Source(file, source.name, file.tell())

    def warn(self, source: Source, text: str) -> None:
        """Warns once, however often the file is walked."""
        if text not in self._warned:
            self._warned.add(text)
            warnings.warn(f"{source.name}: {text}", stacklevel=2)

    def choose_type(self, source: Source, stated: SampleType) -> SampleType:
        """Weighs the file's type against --format, which may take real values for I and Q."""
        if self.type not in (None, stated, replace(stated, real=False)):
            self.warn(source, f"the file says {stated.name}, but --format overrides it")
        return self.type or stated

    def count_channels(self, source: Source, stated: SampleType, channels: int) -> int:
        """How many the file has, where --format may pair real ones as I and Q."""
        if channels > _MAX_CHANNELS:
            raise source.error(f"the recording has over {_MAX_CHANNELS} channels")
        if stated.real and self.type and not self.type.real and channels > 1:
            if channels % 2:
                raise source.error(f"{channels} real-valued channels cannot be paired as I and Q")
            stated, channels = self.type, channels // 2
        if channels > 1 and self.channel is None:
            hint = f", or add --format {replace(stated, real=False).name} if they are I and Q"
            raise source.error(
                f"the recording has {channels} {'real-valued ' * stated.real}channels; choose the "
                f"main input's with --channel, from 0 to {channels - 1}"
                + hint
                * (stated.real and channels == 2)
            )
        return max(channels, 1)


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
