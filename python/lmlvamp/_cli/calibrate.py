# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp calibrate`: a profile from an overloaded recording, or a stimulus and its response."""

import argparse
import math
from pathlib import Path
from typing import Any

from .._analysis.characteristic import Characteristic
from .._base.atomic import atomic_write, check_target
from .._base.errors import InputError
from .._base.html import drawing
from .._base.units import short, to_db
from .._blocks.status_log import band_words
from .._model.profile import Profile
from .._recordings import Recording, open_recording
from .learning import learn
from .plot_option import plot_format
from .printing import print_rows
from .recording_options import add_input_options, open_input


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s [options] RECORDING PROFILE.json\n"
        "       %(prog)s [options] STIMULUS RESPONSE PROFILE"
    )
    parser.epilog = "A RECORDING holds any strong signal that overloads the receiver."
    parser.add_argument("stimulus", metavar="STIMULUS", help="what went into the front end")
    parser.add_argument("response", metavar="RESPONSE", help="what came out, with any delay")
    last = parser.add_argument("profile", metavar="PROFILE", type=Path, help="the JSON to write")
    last.required = False  # nargs="?" would take it for absent if an option came before it
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="a PNG, SVG or PDF (default: PROFILE as .png)"
    )
    parser.add_argument("--force", action="store_true", help="replace existing files")
    parser.add_argument(
        "--stimulus-format", metavar="FORMAT", help="if it differs from the response's --format"
    )
    add_input_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.profile is None:
        _from_overload(args)
    else:
        _from_stimulus(args)


def _plot_target(profile: Path, args: argparse.Namespace, *recordings: Recording) -> Path:
    """Checks both names before the work starts."""
    check_target(profile, force=True)
    plot = args.plot or profile.with_suffix(".png")
    plot_format(plot)
    if plot.resolve() == profile.resolve():
        raise InputError(f"{plot} would be both the profile and the plot; name the profile .json")
    for target in (profile, plot):
        if target.exists() and any(each.reads(target.stat()) for each in recordings):
            raise InputError(f"{target} is one of the recordings; choose another name")
        check_target(target, force=args.force)
    return plot


def _write(profile: Profile, path: Path, figure: Any, plot: Path, force: bool) -> None:
    with atomic_write(plot, force=force) as file:
        figure.savefig(file, format=plot_format(plot), dpi=110)
        file.flush()  # a full disk must show before the profile gets its name
        profile.save(path)


def _from_overload(args: argparse.Namespace) -> None:
    path = Path(args.response)
    # Were PROFILE merely forgotten, --force would put the profile in place of the response.
    if path.suffix.lower() != ".json":
        raise InputError(
            f"{path} is not named .json; give RECORDING PROFILE.json, or STIMULUS RESPONSE PROFILE"
        )
    if args.stimulus_format:
        raise InputError("--stimulus-format needs a stimulus; use --format for the recording")
    with open_input(args.stimulus, args) as source:
        plot = _plot_target(path, args, source)
        profile, log = learn(source)
    found = Characteristic(profile)
    with drawing(10, 4) as figure:
        found.draw(figure)
        _write(profile, path, figure, plot, args.force)
    print_rows([*log.gain_rows(band_words(None)), *found.rows(), ("wrote", f"{path} and {plot}")])


def _from_stimulus(args: argparse.Namespace) -> None:
    # SciPy and Matplotlib would slow --help.
    from .._analysis.calibration import MAX_SAMPLES, calibrate
    from .._analysis.calibration.plot import draw

    stimulus_format = args.stimulus_format or args.format
    with (
        open_recording(args.stimulus, format=stimulus_format, rate=args.rate) as stimulus,
        open_input(args.response, args) as response,
    ):
        if response.stored_as.real:
            raise InputError(f"{response.name} is real-valued, and a response must be I/Q")
        plot = _plot_target(args.profile, args, stimulus, response)
        rate = _shared_rate(stimulus, response)
        result = calibrate(stimulus.read(MAX_SAMPLES), response.read(MAX_SAMPLES), rate)
    _write(result.profile, args.profile, draw(result), plot, args.force)
    print(_summary(result.profile))
    print(f"Wrote {args.profile} and {plot}")


def _shared_rate(stimulus: Recording, response: Recording) -> float | None:
    if stimulus.rate and response.rate and not math.isclose(stimulus.rate, response.rate):
        raise InputError(
            f"the stimulus is at {short(stimulus.rate)}S/s and the response at "
            f"{short(response.rate)}S/s; they need the same rate"
        )
    return response.rate or stimulus.rate


def _summary(profile: Profile) -> str:
    found = profile.measurement
    sides = {"before": found["filter_before"], "after": profile.filter}
    where = " and ".join(side for side, taps in sides.items() if taps is not None)
    turn = math.degrees(float(profile.phase(found["peak_drive"])))
    return f"""\
Delay             {found["delay_samples"]:z.2f} samples
Small-signal gain {found["gain_db"]:z.2f} dB
Saturation level  {2 * to_db(profile.sat_level):z.2f} dBFS
At the peaks      {found["compression_db"]:.1f} dB of compression, {turn:+z.1f} degrees of AM/PM
Filter            {f"{where} the curve" if where else "none needed"}
Fit error on {found["tested_samples"]:,} samples that were not fitted:
  gain only       {found["error_gain_only_db"]:.1f} dB
  curve only      {found["error_curve_only_db"]:.1f} dB
  profile         {found["error_db"]:.1f} dB"""
