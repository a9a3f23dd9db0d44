# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp simulate`: a saturated scene as SigMF, with its truth and its reference."""

import argparse
from contextlib import ExitStack
from pathlib import Path

from .._base.errors import InputError
from .._base.units import short
from .._model.decimator import CONVERTERS
from .._model.front_end import CURVES
from .._recordings import create_recording
from .._simulation.receiver import Stages
from .._simulation.scene import MAX_SAMPLES, Scene
from .._simulation.waveforms import KINDS
from .number_options import centre_option, count_option, rate_option
from .printing import print_command, print_rows, shell_command, unused_stem
from .scene_options import plan_scene

_SUFFIXES = (".sigmf-meta", ".sigmf-data", ".sigmf")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("output", metavar="OUTPUT", help="NAME.sigmf-meta; NAME-truth and NAME-reference go beside")
    add("--rate", type=rate_option, metavar="HZ", help="default: the recordings', else 10M")
    add("--frequency", type=centre_option, metavar="HZ", help="the centre, for the metadata")
    add(
        "--samples",
        type=count_option,
        metavar="N",
        help=f"default 1M; at most {short(MAX_SAMPLES)}",
    )
    add("--seed", type=int, default=0)
    add("--force", action="store_true", help="replace existing files")
    about = (
        f"A SIGNAL is a recording, or one of {', '.join(KINDS)}. An interferer may also be clicks "
        "or radar, whose timing --interferer-bursts sets."
    )
    add = parser.add_argument_group("signals", about).add_argument
    band = "LO:HI[@DBFS]"
    add("--wanted", metavar=band, help="default: -0.3 to -0.1 of the rate, 20 dB under the level")
    add(
        "--interferer",
        metavar=band,
        action="append",
        default=[],
        help="repeatable; default: 0.1 to 0.3 of the rate, 5 dB over the level",
    )
    add("--wanted-signal", metavar="SIGNAL", default="ofdm", help="default: ofdm")
    add(
        "--interferer-signal",
        metavar="SIGNAL",
        action="append",
        default=[],
        help="one, or one each",
    )
    add(
        "--interferer-bursts",
        metavar="ON:OFF",
        action="append",
        default=[],
        help="in seconds, or steady; one, or one each",
    )
    for role in ("wanted", "interferer"):
        add(f"--{role}-format", metavar="FORMAT", help="where a recording's name does not say")
    about = (
        "An amplifier (default: tanh), a mixer, baseband stages, rails, then a decimator. "
        "IP3 and IP2 are the power of each of two tones."
    )
    add = parser.add_argument_group("receiver", about).add_argument
    add("--front-end", default="tanh", metavar="|".join([*CURVES, "PROFILE"]))
    add("--sat-level", type=float, metavar="DBFS", help="default: a profile's own, else 0")
    add("--ip3", type=float, metavar="DBFS", help="sets the level of cubic, tanh or rapp instead")
    add("--noise", type=float, metavar="DBFS", help="before the curve; 40 dB below the level")
    add("--output-noise", type=float, metavar="DBFS", help="10 dB below --noise; none with rails")
    add("--smoothness", type=float, default=2.0, metavar="P", help="rapp's, 0.5 to 100; default 2")
    add("--am-pm", type=float, default=0.0, metavar="DEGREES", help="of cubic, tanh and rapp")
    add("--ip2", type=float, metavar="DBFS", help="the mixer's; default: no second order")
    add("--image-rejection", type=float, metavar="DB", help="the mixer's; default: no image")
    add("--dc-offset", type=float, metavar="DBFS", help="the mixer's; default: none")
    add("--iq-skew", type=float, metavar="SAMPLES", help="how late Q is, -1 to 1; default: none")
    add("--baseband-ip3", type=float, metavar="DBFS", help="of an amplifier on each of I and Q")
    add("--rails", type=float, metavar="DBFS", help="clips I and Q after those stages")
    add("--oversampling", type=int, metavar="M", help="limits at M times the rate, then decimates")
    add("--converter", choices=CONVERTERS, help="real has the band at a quarter of its rate")
    add("--bits", type=int, help="adds a converter whose full scale is 0 dBFS")


def _names(output: str) -> dict[str, Path]:
    path = Path(output)
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{output}: a scene is SigMF; end its name in .sigmf-meta or .sigmf")
    beside = {role: path.with_stem(f"{path.stem}-{role}") for role in ("truth", "reference")}
    return {"scene": path, **beside}


def _recover_command(scene: Scene, names: dict[str, Path]) -> str:
    stem = unused_stem(f"{names['scene'].stem}-recovered", *_SUFFIXES)
    low, high, _ = scene.wanted.band
    options = {"wanted": f"{short(low)}:{short(high)}", "truth": names["truth"]}
    if scene.front_end.profile and scene.stages == Stages():  # or else it would be a wrong one
        options |= {"front_end": scene.front_end.name, "sat_level": f"{scene.sat_level_dbfs:.6g}"}
    return shell_command("recover", [names["scene"], f"{stem}.sigmf-meta"], options)


def run(args: argparse.Namespace) -> None:
    names = _names(args.output)
    with ExitStack() as files:
        scene = plan_scene(args, files)
        writers = [
            create_recording(
                path,
                rate=scene.rate,
                frequency=args.frequency,
                force=args.force,
                inputs=scene.recordings,
                settings={"simulated": role, **scene.settings()},
            )
            for role, path in names.items()
        ]
        for writer, samples in zip(writers, scene.render(), strict=True):
            files.enter_context(writer).write(samples)
        for writer in writers:  # a full disk must show before any file gets its name
            writer.complete()
    print_rows([*((role, str(path)) for role, path in names.items()), *scene.rows()])
    print_command("To recover it, run this:", _recover_command(scene, names))
