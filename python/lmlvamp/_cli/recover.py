# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp recover`: a recording in, the same recording without its distortion out."""

import argparse
import os
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from .._analysis.inspection import describe
from .._analysis.report import Report
from .._analysis.truth import TruthScore
from .._base.atomic import atomic_write, check_target
from .._base.errors import InputError
from .._blocks.array import needs_settling
from .._blocks.playback import head_length, length_mismatch, play, status_interval
from .._blocks.status_log import Status, StatusLog, band_words
from .._model.contract import FRAME_SIZE
from .._model.front_end import NETWORKS
from .._recordings import SAME, Recording, Writer, create_recording, open_recording, runs_live
from .learning import learned_profile
from .live_status import LiveStatus, add_log_option, check_log
from .notices import Notices
from .printing import Rows, given_options, print_rows, shell_command
from .recording_options import add_input_options, add_output_options, open_input
from .recovery_options import add_recovery_options, make_block


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a recording, or - for standard input")
    parser.add_argument("output", metavar="OUTPUT", help=".cf32, .sigmf-meta, .wav, ... or -")
    parser.add_argument("--reference", metavar="FILE", help="the interferer's own waveform")
    parser.add_argument("--reference-format", metavar="FORMAT", help="where its name does not say")
    parser.add_argument("--truth", metavar="FILE", help="the wanted signal alone: prints true SINR")
    parser.add_argument("--truth-format", metavar="FORMAT", help="where its name does not say")
    parser.add_argument("--report", metavar="FILE.html", help="also write a page of plots")
    parser.add_argument("--save-profile", metavar="FILE", help="keep the front end that is learned")
    parser.add_argument("--frames", action="store_true", help="the paper's back-to-back frames")
    add_log_option(parser)
    add_recovery_options(parser)
    add_input_options(parser)
    add_output_options(parser)
    parser.set_defaults(parser=parser)


def _open_beside(
    role: str, args: argparse.Namespace, source: Recording, files: ExitStack
) -> list[Recording]:
    """The reference or the truth, if it was given."""
    if (path := getattr(args, role)) is None:
        return []
    try:
        other = files.enter_context(open_recording(path, format=getattr(args, f"{role}_format")))
    except InputError as error:
        raise InputError(str(error).replace("--format", f"--{role}-format")) from None
    if None not in (other.samples, source.samples) and other.samples != source.samples:
        raise length_mismatch(role, other, source)
    if other.rate not in (None, source.rate):
        raise InputError(f"the {role} {other.name} has another sample rate; resample it")
    return [other]


def _is_stdout(path: str | Path) -> bool:
    return path == "-" or (Path(path).exists() and os.path.samestat(Path(path).stat(), os.fstat(1)))


def _check_targets(args: argparse.Namespace, writer: Writer, inputs: list[Recording]) -> None:
    """Even --force never replaces a file that this run needs, or writes two things to one."""
    taken = {path.resolve(): "output" for path in writer.paths}
    for role, flag, example, name in (
        ("report", "--report", "report.html", args.report),
        ("saved profile", "--save-profile", "radio.json", args.save_profile),
    ):
        if name is None:
            continue
        if name == "-":
            raise InputError(f"{flag} needs a file name, such as {example}")
        path = Path(name)
        other = "output" if args.output == "-" and _is_stdout(path) else taken.get(path.resolve())
        if other:
            raise InputError(f"{path} is both the {other} and the {role}; choose another name")
        if path.exists() and any(recording.reads(path.stat()) for recording in inputs):
            raise InputError(f"{path} is also the input; choose another name")
        check_target(path, force=args.force)
        taken[path.resolve()] = role
    beside = [Path(name) for name in (args.report, args.save_profile) if name is not None]
    check_log(args.log, *taken, *(path for recording in inputs for path in recording.paths))
    for role, name in (("model", args.model), ("profile", args.front_end)):
        for path in (*writer.paths, *beside):
            if name and Path(name).is_file() and path.exists() and path.samefile(name):
                raise InputError(f"{path} is also the {role}; choose another name")


def run(args: argparse.Namespace) -> None:
    if [args.input, args.reference, args.truth].count("-") > 1:
        raise InputError("only one of the input, reference and truth can be standard input")
    has_curve = args.front_end in NETWORKS and args.sat_level is not None
    if args.save_profile and (has_curve or args.front_end not in (None, "auto", *NETWORKS)):
        raise InputError("--save-profile has nothing to learn, since --front-end states it all")
    log = StatusLog()
    report = None if args.report is None else Report()
    with ExitStack() as files:
        source = files.enter_context(open_input(args.input, args))
        rate = source.require_rate()
        known = _open_beside("reference", args, source, files)
        truth = _open_beside("truth", args, source, files)
        score = TruthScore(truth[0], source, FRAME_SIZE if args.frames else None) if truth else None
        live = runs_live(args.output, [source, *known, *truth])
        one_sided = args.wanted is not None
        if args.output_format == SAME and not one_sided:
            source.keep_bytes()
        block, options = make_block(args, source, rate, frames=args.frames, reference=bool(known))
        block.set_status_interval(status_interval(source.samples, rate))
        writer = create_recording(
            args.output,
            rate=rate,
            frequency=source.frequency,
            format=args.output_format,
            headroom_db=args.headroom,
            one_sided=one_sided,
            force=args.force,
            source=source,
            inputs=[*known, *truth],
            settings={**options, "frames": args.frames, "reference": args.reference},
        )
        _check_targets(args, writer, [source, *known, *truth])
        stdout_taken = any(
            map(_is_stdout, {args.output, args.report, args.save_profile} - {None, os.devnull})
        )
        summary = sys.stderr if stdout_taken else sys.stdout
        shown = files.enter_context(LiveStatus(args.log, shown=source.live))
        files.enter_context(writer)
        notices = Notices(source, writer, live, one_sided)
        bar = files.enter_context(
            tqdm(
                total=source.samples,
                unit="S",
                unit_scale=True,
                disable=source.live or None,
                leave=False,
            )
        )
        watchers = [watcher for watcher in (score, report) if watcher]

        def consume(after: np.ndarray, *before: np.ndarray) -> None:
            writer.write(after)
            notices.update()
            for watcher in watchers:
                watcher.add(before[0], after)
            bar.update(len(after))

        def on_status(status: Status) -> None:
            seconds = (status["sample"] - log.reached) / rate
            log.add(status)
            lag = "too slow" if status["load_advice"] else ""
            shown.add(status, seconds, lag, status["advice"], frequency=source.frequency)

        try:
            play(
                block,
                [source, *known],
                consume,
                on_status,
                settling=head_length(live) * needs_settling(block._settings()),
                with_input=bool(watchers),
                consume_may_stall=writer.live or any(each.samples is None for each in truth),
            )
        except (KeyboardInterrupt, BrokenPipeError):
            # This is how a live input usually ends, and it cannot be run again.
            if source.live and log.reached:
                shown.clear()
                with suppress(OSError):
                    print_rows(_findings(args, log, notices, live), summary)
            raise
        scores = score.finish(rate, options["wanted"]) if score else []

    notices.update(ended=True)
    rows = [*_findings(args, log, notices, live), *scores]
    print_rows(rows, summary)
    if report:
        given = given_options(args, "input", "output")
        command = shell_command("recover", [args.input, args.output], given)
        facts = describe(source, writer.samples)
        _save(
            args, report.page(source, facts, rows, log, options["wanted"], command, block.profile())
        )
        print_rows([("report", args.report)], summary)
    if args.save_profile:
        _save_profile(args, block, log, source)
        print_rows([("profile", args.save_profile)], summary)


def _findings(args: argparse.Namespace, log: StatusLog, notices: Notices, live: bool) -> Rows:
    found = [("doubt", str(notices.doubt))] if notices.doubt else log.summary()
    gain = [] if notices.doubt else log.gain_rows(band_words(args.wanted))
    return [*gain, *notices.rows(), *found, *(log.lag() if live else [])]


def _save_profile(args: argparse.Namespace, block: Any, log: StatusLog, source: Recording) -> None:
    try:
        profile = learned_profile(block, log, source)
    except InputError as error:
        raise InputError(f"the output is complete, but {error}") from None
    check_target(args.save_profile, force=args.force)
    profile.save(args.save_profile)


def _save(args: argparse.Namespace, page: bytes) -> None:
    try:
        with atomic_write(args.report, force=args.force) as file:
            file.write(page)
    except OSError as error:  # a full disk comes with no name
        error.filename = args.report
        raise
