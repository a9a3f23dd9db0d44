# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp recover`: a recording in, the same recording without its distortion out."""

import argparse
import os
import sys
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
from tqdm import tqdm

from .._analysis.report import Report
from .._analysis.truth import TruthScore
from .._base.atomic import atomic_write
from .._base.errors import InputError
from .._blocks.array import needs_settling
from .._blocks.playback import head_length, length_mismatch, play, status_interval
from .._blocks.status_log import GAIN, Status, StatusLog, band_words
from .._model.contract import FRAME_SIZE
from .._model.front_end import NETWORKS
from .._recordings import SAME, Recording, create_recording, open_recording, runs_live
from .._recordings.bypass import Bypass
from .learning import learned_profile
from .live_status import LiveStatus, add_log_option
from .notices import Notices
from .printing import Rows, given_options, print_rows, shell_command
from .recording_options import ALL, add_input_options, add_output_options, open_input
from .recover_channels import recover_every_channel
from .recover_targets import Plan, check_targets, folders, is_stdout, names_a_folder, plan_each
from .recovery_options import add_recovery_options, make_block
from .several import Batch, are_several, recordings_named
from .trials import Witness, changed


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", metavar="INPUT", nargs="+", help="recordings, a folder, or - for standard input"
    )
    parser.add_argument(
        "output", metavar="OUTPUT", help=".cf32, .sigmf-meta, .wav, ..., -, or a folder"
    )
    parser.add_argument("--reference", metavar="FILE", help="the interferer's own waveform")
    parser.add_argument("--reference-format", metavar="FORMAT", help="where its name does not say")
    parser.add_argument("--truth", metavar="FILE", help="the wanted signal alone: prints true SINR")
    parser.add_argument("--truth-format", metavar="FORMAT", help="where its name does not say")
    parser.add_argument("--report", metavar="FILE.html", help="also write a page of plots")
    parser.add_argument("--save-profile", metavar="FILE", help="keep the front end that is learned")
    parser.add_argument("--frames", action="store_true", help="the paper's back-to-back frames")
    add_log_option(parser)
    add_recovery_options(parser)
    add_input_options(parser, takes_all=True)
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


def run(args: argparse.Namespace) -> int:
    if [*args.input, args.reference, args.truth].count("-") > 1:
        raise InputError("only one of the input, reference and truth can be standard input")
    has_curve = args.front_end in NETWORKS and args.sat_level is not None
    if args.save_profile and (has_curve or args.front_end not in (None, "auto", *NETWORKS)):
        raise InputError("--save-profile has nothing to learn, since --front-end states it all")
    if args.channel == ALL:
        recover_every_channel(args)
        return 0
    if not are_several(args.input) and not names_a_folder(args.output):
        _recover(changed(args, input=args.input[0]))
        return 0
    if args.reference or args.truth:
        raise InputError("--reference and --truth belong to one recording, with one output file")
    with folders(args):
        plans = plan_each(args, recordings_named(args.input))
        batch = Batch("recover", list(plans), lambda file: _follow(plans[file]))
    batch.print_table(["output", GAIN], lambda cells: cells)
    return batch.exit_status


def _follow(plan: Plan) -> tuple[str, str]:
    if isinstance(plan, InputError):
        raise plan
    return _recover(plan, quiet=True)


def _recover(args: argparse.Namespace, quiet: bool = False) -> tuple[str, str]:
    """Returns the output's name, and its gain in words. No file is named until all are whole."""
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
        check_targets(args, writer, [source, *known, *truth])
        stdout_taken = any(
            map(is_stdout, {args.output, args.report, args.save_profile} - {None, os.devnull})
        )
        summary = sys.stderr if stdout_taken else sys.stdout
        shown = files.enter_context(LiveStatus(args.log, source.live))
        beside = files.enter_context(ExitStack())
        files.enter_context(writer)
        could_stay = source.bits and writer.rails and _gains_by_ghosts_alone(args)
        bypass = Bypass(rate, source.samples, live) if could_stay else None
        notices = Notices(source, writer, bypass, live, one_sided)
        bar = files.enter_context(
            tqdm(
                total=source.samples,
                unit="S",
                unit_scale=True,
                disable=source.live or None,
                leave=False,
            )
        )
        witness = Witness(args, source, source) if report else None
        watchers = [watcher for watcher in (score, report, witness) if watcher]

        def consume(after: np.ndarray, *before: np.ndarray) -> None:
            writer.write(bypass.add(before[0], after) if bypass else after)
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
                settling=head_length(live) * needs_settling(block._settings(), args.frames),
                with_input=bool(watchers or bypass),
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
        if bypass:
            writer.write(bypass.finish())
        writer.complete()
        notices.update(ended=True)
        rows = [*_findings(args, log, notices, live), *scores]
        if report and witness:
            found = witness.inspection(writer.samples, [(0, writer.samples)], log, block.profile())
            given = given_options(args, "input", "output")
            command = shell_command("recover", [args.input, args.output], given)
            _write(beside, args.report, report.page(found, rows, options["wanted"], command), args)
            rows.append(("report", args.report))
        # A live input cannot be run again, so its output must outlast a failure to learn.
        if args.save_profile and not source.live:
            _write(beside, args.save_profile, _profile_text(block, log, source), args)
        shown.commit()
    if not quiet:
        print_rows(rows, summary)
    if args.save_profile and source.live:
        with ExitStack() as beside:
            _write(beside, args.save_profile, _profile_text(block, log, source), args)
    if args.save_profile and not quiet:
        print_rows([("profile", args.save_profile)], summary)
    return args.output, dict(rows).get(GAIN, "none: the sample type looks wrong")


def _gains_by_ghosts_alone(args: argparse.Namespace) -> bool:
    """A filter or a fixed level changes every sample. A reference or a stated curve also gains
    under the signals, where no spectrum shows it.
    """
    asked = args.wanted, args.headroom, args.reference
    return all(each is None for each in asked) and args.front_end in (None, "auto", "clip")


def _findings(args: argparse.Namespace, log: StatusLog, notices: Notices, live: bool) -> Rows:
    found = [("doubt", str(notices.doubt))] if notices.doubt else log.summary()
    gain = [] if notices.doubt else log.gain_rows(band_words(args.wanted))
    if gain and notices.all_withheld:
        gain = [(GAIN, "0 dB: passing through")]
    return [*gain, *notices.rows(), *found, *(log.lag() if live else [])]


def _profile_text(block: Any, log: StatusLog, source: Recording) -> bytes:
    try:
        return learned_profile(block, log, source)._encoded()
    except InputError as error:
        outcome = "the output is complete, but" if source.live else "nothing was written, since"
        raise InputError(f"{outcome} {error}") from None


def _write(files: ExitStack, name: str, content: bytes, args: argparse.Namespace) -> None:
    """The file gets its name when `files` closes."""
    try:
        file = files.enter_context(atomic_write(name, force=args.force))
        file.write(content)
        file.flush()
    except OSError as error:  # a full disk comes with no name
        error.filename = name
        raise
