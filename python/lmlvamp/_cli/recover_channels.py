# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp recover --channel all`: each channel through a recovery of its own, into one file."""

import argparse
import sys
import tempfile
from contextlib import ExitStack
from typing import BinaryIO

import numpy as np

from .._base.errors import InputError
from .._blocks.array import needs_settling
from .._blocks.playback import head_length, play, status_interval
from .._blocks.status_log import StatusLog, band_words
from .._recordings import Recording, create_recording
from .printing import Rows, print_rows
from .recording_options import open_input
from .recover_targets import check_targets, is_stdout, names_a_folder
from .recovery_options import make_block
from .several import are_several
from .trials import changed

_FOR_ONE = "reference", "truth", "report", "save_profile", "log"
_MOST_CHANNELS = 256  # each waits in an open file
_BLOCK = 1 << 18  # samples, of all channels together


def _open(args: argparse.Namespace, channel: int) -> Recording:
    return open_input(args.input[0], changed(args, channel=channel))


def _check(args: argparse.Namespace) -> None:
    if are_several(args.input) or names_a_folder(args.output):
        raise InputError("--channel all takes one recording, and one output file")
    if name := next((name for name in _FOR_ONE if getattr(args, name) is not None), None):
        raise InputError(f"--{name.replace('_', '-')} belongs to one channel; give --channel N")


def _recover(args: argparse.Namespace, channel: int, held: BinaryIO) -> Rows:
    def hold(part: np.ndarray) -> None:
        held.write(part.data)

    log = StatusLog()
    with _open(args, channel) as source:
        rate = source.require_rate()
        block, _ = make_block(args, source, rate, frames=args.frames, reference=False)
        block.set_status_interval(status_interval(source.samples, rate))
        settling = head_length(live=False) * needs_settling(block._settings(), args.frames)
        play(block, [source], hold, log.add, settling=settling)
    held.seek(0)
    kept = [row for row in log.summary() if row[0] in ("state", "saturated", "advice")]
    return [("channel", str(channel)), *log.gain_rows(band_words(args.wanted)), *kept]


def recover_every_channel(args: argparse.Namespace) -> None:
    """The channels keep one delay and one headroom, and so stay coherent."""
    _check(args)
    with ExitStack() as files:
        source = files.enter_context(_open(args, 0))
        if source.live or not source.paths:
            raise InputError("--channel all reads its input once for each channel; name a file")
        if source.channels > _MOST_CHANNELS:
            raise InputError(f"{source.name} has over {_MOST_CHANNELS} channels; give --channel N")
        rate = source.require_rate()
        _, options = make_block(args, source, rate, frames=args.frames, reference=False)
        writer = create_recording(
            args.output,
            rate=rate,
            frequency=source.frequency,
            format=args.output_format,
            headroom_db=args.headroom,
            one_sided=args.wanted is not None,
            force=args.force,
            source=source,
            settings={**options, "frames": args.frames, "reference": None},
            channels=source.channels,
        )
        check_targets(args, writer, [source])
        files.enter_context(writer)
        folder = None if writer.live else writer.paths[0].resolve().parent  # /tmp may be memory
        held = [
            files.enter_context(tempfile.TemporaryFile(dir=folder)) for _ in range(source.channels)
        ]
        rows = [row for channel, file in enumerate(held) for row in _recover(args, channel, file)]
        size = _BLOCK // len(held) * np.dtype(np.complex64).itemsize
        while (parts := [file.read(size) for file in held])[0]:
            writer.write(np.stack([np.frombuffer(part, np.complex64) for part in parts], 1))
        writer.complete()
    channels = f"{source.channels} channel{'s' * (source.channels > 1)}"
    rows.append(("output", f"{writer.name}: {channels} of {writer.samples} samples"))
    if writer.scale_db != 0:
        by = "at times" if writer.scale_db is None else f"by {-writer.scale_db:.1f} dB"
        rows.append(("level", f"lowered {by}, on every channel alike"))
    print_rows(rows, sys.stderr if is_stdout(args.output) else sys.stdout)
