# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a recording, so that it appears whole or not at all."""

import io
import math
import os
import stat
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np

from .._base.atomic import atomic_write, check_target, is_stream
from .._base.errors import InputError
from . import portapack, sigmf_files
from .detect import check_tuning
from .headroom import Headroom, amplitude
from .layout import Fields
from .output import Output
from .output_type import SAME, output_type
from .recording import Recording
from .room import Room
from .sample_types import CF32, SampleType
from .sigmf_output import ArchiveOutput, PairOutput
from .wav_output import WavOutput

_MOST_HEADROOM_DB = 120
_BLOCK = 1 << 16
_WRITE = 1 << 14  # samples; longer writes cost a quarter more system time


class Writer:
    """Made by `create_recording`; the files exist once its `with` block ends without error.

    name: for messages. paths: every file written. samples: the count so far.
    live: whether it writes to a pipe or a device. rails: its type's, and None for float.
    scale_db: the gain applied, 0 or negative, or None if it moved; final after the block.
    headroom: what moves the gain, if anything does. clipped: the samples that did not fit.

    A `gain` of None is that which fits the whole recording's highest peak.
    """

    def __init__(
        self, output: Output, force: bool, piped: bool, gain: Headroom | float | None
    ) -> None:
        self._output, self._force, self._piped = output, force, piped
        self.name = "standard output" if piped else str(output.path)
        self.paths = () if piped else tuple(output.paths())
        self.sample_type = output.type.name
        self.rails = output.type.rails
        self.samples = 0
        self.live = piped or is_stream(self.paths[0])
        self.headroom = gain if isinstance(gain, Headroom) else None
        self._gain = gain if isinstance(gain, float) else 1.0
        self._fits_peak = gain is None
        self._sample_cost = output.type.size + CF32.size * self._fits_peak  # bytes of disk
        self._lowest = self._highest = 0.0
        self.clipped = 0
        self._complete = False
        self._held: BinaryIO | None = None  # float samples that wait until the peak is known

    @property
    def scale_db(self) -> float | None:
        if self.headroom and (most_db := self.headroom.most_db):
            return -most_db if most_db == self.headroom.least_db else None
        return 20 * math.log10(self._gain)

    def __enter__(self) -> "Writer":
        self._session = self._run()
        return self._session.__enter__()

    def __exit__(self, *failure: Any) -> None:
        if failure[0] and self.live:  # flushing to a stalled reader would outlast Ctrl-C
            cast(io.BufferedWriter, self._file).raw.close()
        # After a failure, a flush that fails too must not hide the first error.
        with suppress(OSError) if failure[0] else self._named_errors():
            self._session.__exit__(*failure)

    def write(self, samples: np.ndarray) -> None:
        """Appends complex (n,) or (n, channels), where 0 dBFS is amplitude 1."""
        samples = np.real(samples) if self._output.type.real else samples
        samples = np.ascontiguousarray(samples, np.complex64).reshape(-1)
        self._room.take(len(samples) * self._sample_cost)
        with self._named_errors():
            if self._held:
                parts = samples.view(np.float32)
                finite = np.isfinite(parts)
                self._lowest = float(parts.min(initial=self._lowest, where=finite))
                self._highest = float(parts.max(initial=self._highest, where=finite))
                self._held.write(samples.data)
            elif self.headroom:
                for piece in self.headroom.add(samples):
                    self._emit(*piece)
            else:
                self._emit(samples, self._gain)
            if self.live:
                self._file.flush()
        self.samples += len(samples) // self._output.channels

    def complete(self) -> None:
        """Writes all that remains, so that several outputs can be whole before any is named."""
        if self._complete:
            return
        self._complete = True
        with self._named_errors():
            if self._held:
                self._emit_held(self._held)
            for piece in self.headroom.finish() if self.headroom else ():
                self._emit(*piece)
            self._output.finish(self._file, self.samples, self.scale_db)
            self._file.flush()

    @contextmanager
    def _run(self) -> Iterator["Writer"]:
        with ExitStack() as files:
            self._file = self._output.start(lambda path: files.enter_context(self._create(path)))
            length = self._output.source.samples if self._output.source else None
            self._room = Room(
                self._file, self.name, length and length * self._output.channels * self._sample_cost
            )
            if self._fits_peak:
                import tempfile

                folder = self.paths[0].resolve().parent  # /tmp may be memory
                self._held = files.enter_context(tempfile.TemporaryFile(dir=folder))
            yield self
            self.complete()
        if self.clipped and (not self.headroom or self.headroom.exhausted):
            warnings.warn(
                f"{self.name}: {self.clipped} samples did not fit {self.sample_type} and were "
                "clipped; use --output-format cf32",
                stacklevel=2,
            )

    def _create(self, path: Path) -> Any:
        if not self._piped:
            return atomic_write(path, force=self._force)
        sys.stdout.flush()
        return os.fdopen(os.dup(1), "wb")  # our own copy: playback diverts descriptor 1

    def _emit(self, samples: np.ndarray, gain: np.ndarray | float) -> None:
        stored, source = samples, self._output.source
        unity = isinstance(gain, float) and gain == 1
        if self._output.type != CF32 or not unity:
            stored, clipped = self._output.type.encode(samples, gain)
            self.clipped += clipped
        if source and source.kept:
            size = len(samples) * source.stored_as.size
            original = np.frombuffer(source.kept[:size], np.uint8)
            del source.kept[:size]
            if unity:
                stored = _with_original(stored, samples, original, source.stored_as)
        for at in range(0, len(stored), _WRITE):
            self._file.write(stored[at : at + _WRITE].data)

    def _emit_held(self, held: BinaryIO) -> None:
        top = 1 - 1 / self._output.type.full_scale
        self._gain = 1 / max(1.0, -self._lowest, self._highest / top)
        held.seek(0)
        while block := held.read(_BLOCK * CF32.size):
            self._emit(np.frombuffer(block, np.complex64), self._gain)

    @contextmanager
    def _named_errors(self) -> Iterator[None]:
        """A full disk or a closed pipe is reported with no name, so add ours."""
        try:
            yield
        except OSError as error:
            error.filename = error.filename or self.name
            raise


def _with_original(
    stored: np.ndarray, samples: np.ndarray, original: np.ndarray, stored_as: SampleType
) -> np.ndarray:
    """`stored`, with the input's own bytes for each sample that is unchanged or was no number."""
    before = np.empty_like(samples)
    stored_as.decode(original, before)
    whole = f"V{stored_as.size}"
    with np.errstate(invalid="ignore"):
        unchanged = (samples == before) | ~np.isfinite(before)
    return np.where(unchanged, original.view(whole), stored.reshape(-1).view(whole))


def _is_live(path: str | Path) -> bool:
    return str(path) == "-" or is_stream(path)


def runs_live(path: str | Path, inputs: Sequence[Recording]) -> bool:
    """Whether samples go from a pipe to a pipe, so that none may wait for later ones."""
    return _is_live(path) and any(recording.live for recording in inputs)


def create_recording(
    path: str | Path,
    *,
    rate: float | None,
    frequency: float | None = None,
    format: str | None = None,
    headroom_db: float | None = None,
    one_sided: bool = False,
    force: bool = False,
    source: Recording | None = None,
    inputs: Sequence[Recording] = (),
    settings: Fields | None = None,
    channels: int = 1,
) -> Writer:
    """Checks an output and returns its writer; "-" is standard output.

    The extension chooses the container, and `format` the sample type. `rate` and `frequency` are
    in Hz. SigMF keeps the captures and annotations of `source`, and records `settings`. The
    files of `source` and `inputs` are never replaced. `one_sided` says that a band was cut out of
    `source`, which makes real samples complex.

    Integers get a moving `Headroom` on a pipe, which cannot wait for the highest peak, and with
    the format `SAME`, where unchanged samples get the bytes that `source` has kept.
    `headroom_db` fixes the gain instead, for any format. All `channels` have the same.
    """
    check_tuning(rate, frequency)
    piped, path = str(path) == "-", Path(path)
    container, read = _container(path), source.stored_as if source else None
    chosen = output_type(
        path, format, read, container.default_type(source), one_sided, raw=container is Output
    )
    output = container(path, chosen, rate, frequency, source, settings, channels)
    if channels > 1 and container not in (Output, PairOutput, ArchiveOutput):
        raise InputError(f"{path} cannot hold {channels} channels; write SigMF or a raw file")
    gain: Headroom | float | None
    if headroom_db is not None:
        if not 0 <= headroom_db <= _MOST_HEADROOM_DB:
            raise InputError(
                f"--headroom is how far to lower the level, from 0 to {_MOST_HEADROOM_DB} dB, "
                f"not {headroom_db:g}"
            )
        gain = amplitude(headroom_db)
    elif chosen.rails is None:
        gain = 1.0
    elif format == SAME or _is_live(output.paths()[0]):
        gain = Headroom(chosen.rails, (rate or 0) * channels)
    else:
        gain = None
    writer = Writer(output, force, piped, gain)
    if piped and os.isatty(1):
        raise InputError("standard output is a terminal; pipe the samples on, or name a file")
    files = [os.fstat(1)] if piped else [each.stat() for each in writer.paths if each.exists()]
    for recording in filter(None, [source, *inputs]):
        if any(stat.S_ISREG(file.st_mode) and recording.reads(file) for file in files):
            raise InputError(f"{writer.name} is also the input; choose another name")
    for each in writer.paths:
        check_target(each, force=force)
    output.check()
    return writer


def _container(path: Path) -> type[Output]:
    if path.suffix.lower() in (sigmf_files.META, sigmf_files.DATA):
        return PairOutput
    if path.suffix.lower() in portapack.SUFFIXES:
        return portapack.PortaPackOutput
    return {".wav": WavOutput, ".sigmf": ArchiveOutput}.get(path.suffix.lower(), Output)
