# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a writer's bytes go. This base class is a raw file; containers add to it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from .layout import Fields
from .recording import Recording
from .sample_types import CF32, SampleType


@dataclass
class Output:
    """A recording to be written. Rate and frequency are in Hz."""

    path: Path
    type: SampleType
    rate: float | None
    frequency: float | None
    source: Recording | None
    settings: Fields | None
    channels: int = 1  # each has one sample in turn

    @staticmethod
    def default_type(source: Recording | None) -> SampleType:
        """The complex type that is written where none is asked for."""
        return CF32

    def check(self) -> None:
        """Refuses what the container cannot hold, before any work is done."""

    def paths(self) -> list[Path]:
        """Every file to be written, that of the samples first."""
        return [self.path]

    def start(self, create: Callable[[Path], BinaryIO]) -> BinaryIO:
        """Creates the files, and returns the one for samples, placed at the first of them."""
        return create(self.path)

    def finish(self, file: BinaryIO, samples: int, scale_db: float | None) -> None:
        """Completes the files after the last sample. `scale_db` is None if the gain moved."""
