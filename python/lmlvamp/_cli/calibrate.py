# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp calibrate`: fits a front-end profile from a stimulus and its response."""

import argparse
import math
from pathlib import Path

from .._base.atomic import atomic_write, check_target
from .._base.errors import InputError
from .._base.units import short, to_db
from .._model.profile import Profile
from .._recordings import Recording, open_recording
from .plot_option import plot_format
from .recording_options import add_input_options, open_input


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("stimulus", metavar="STIMULUS", help="what went into the front end")
    parser.add_argument("response", metavar="RESPONSE", help="what came out, with any delay")
    parser.add_argument("profile", metavar="PROFILE", type=Path, help="the JSON file to write")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="a PNG, SVG or PDF (default: PROFILE as .png)"
    )
    parser.add_argument("--force", action="store_true", help="replace existing files")
    parser.add_argument(
        "--stimulus-format", metavar="FORMAT", help="if it differs from the response's --format"
    )
    add_input_options(parser)


def run(args: argparse.Namespace) -> None:
    # SciPy and Matplotlib would slow --help.
    from .._analysis.calibration import MAX_SAMPLES, calibrate
    from .._analysis.calibration.plot import draw

    check_target(args.profile, force=True)
    plot = args.plot or args.profile.with_suffix(".png")
    kind = plot_format(plot)
    if plot.resolve() == args.profile.resolve():
        raise InputError(f"{plot} would be both the profile and the plot; name the profile .json")
    stimulus_format = args.stimulus_format or args.format
    with (
        open_recording(args.stimulus, format=stimulus_format, rate=args.rate) as stimulus,
        open_input(args.response, args) as response,
    ):
        for target in (args.profile, plot):
            if target.exists() and any(r.reads(target.stat()) for r in (stimulus, response)):
                raise InputError(f"{target} is one of the recordings; choose another name")
            check_target(target, force=args.force)
        rate = _shared_rate(stimulus, response)
        result = calibrate(stimulus.read(MAX_SAMPLES), response.read(MAX_SAMPLES), rate)

    with atomic_write(plot, force=args.force) as file:
        draw(result).savefig(file, format=kind, dpi=110)
        result.profile.save(args.profile)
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
