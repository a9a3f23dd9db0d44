# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp recover`: a recording in, the same recording without its distortion out."""

import argparse
import sys
from contextlib import ExitStack

import numpy as np
from tqdm import tqdm

from .._array import needs_settling
from .._blocks import recover_cc, recover_vcc
from .._errors import InputError
from .._playback import length_mismatch, play
from .._recordings import Recording, create_recording, open_recording
from .._status_log import StatusLog
from .recording_options import add_input_options, add_output_options, open_input
from .recovery_options import add_recovery_options, stated


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a recording, or - for standard input")
    parser.add_argument("output", metavar="OUTPUT", help=".cf32, .sigmf-meta, .wav, ... or -")
    parser.add_argument("--reference", metavar="FILE", help="the interferer's own waveform")
    parser.add_argument("--reference-format", metavar="FORMAT", help="where its name does not say")
    parser.add_argument("--frames", action="store_true", help="the paper's back-to-back frames")
    add_recovery_options(parser)
    add_input_options(parser)
    add_output_options(parser)


def _open_reference(args: argparse.Namespace, source: Recording) -> Recording:
    if args.reference == args.input == "-":
        raise InputError("the input and the reference cannot both be standard input")
    reference = open_recording(args.reference, format=args.reference_format)
    with ExitStack() as on_error:
        on_error.enter_context(reference)
        if None not in (reference.samples, source.samples) and reference.samples != source.samples:
            raise length_mismatch(reference, source)
        if reference.rate not in (None, source.rate):
            raise InputError(f"the reference {reference.name} has another sample rate; resample it")
        on_error.pop_all()
    return reference


def _status_interval(source: Recording, rate: float) -> float:
    """A few times a second, or often enough that a short recording has a history."""
    return min(0.25, max((source.samples or np.inf) / 128, 16384) / rate)


def run(args: argparse.Namespace) -> None:
    log = StatusLog()
    with ExitStack() as files:
        source = files.enter_context(open_input(args.input, args))
        rate = source.require_rate()
        known = [files.enter_context(_open_reference(args, source))] if args.reference else []
        options = stated(args, rate, source.frequency)
        block = (recover_vcc if args.frames else recover_cc)(rate, reference=bool(known), **options)
        block.set_status_interval(_status_interval(source, rate))
        writer = create_recording(
            args.output,
            rate=rate,
            frequency=source.frequency,
            format=args.output_format,
            force=args.force,
            source=source,
            inputs=known,
            settings={**options, "frames": args.frames, "reference": args.reference},
        )
        files.enter_context(writer)
        bar = files.enter_context(
            tqdm(total=source.samples, unit="S", unit_scale=True, disable=None, leave=False)
        )

        def consume(samples: np.ndarray) -> None:
            writer.write(samples)
            bar.update(len(samples))

        play(block, [source, *known], consume, log.add, settle=needs_settling(options))

    rows = [("wrote", f"{writer.samples} samples to {writer.name}"), *log.summary()]
    if writer.scale_db:
        rows.append(("scaled", f"by {writer.scale_db:.1f} dB to fit {writer.sample_type}"))
    for label, text in rows:
        print(f"{label:11}{text}", file=sys.stderr if args.output == "-" else sys.stdout)
