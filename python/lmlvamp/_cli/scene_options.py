# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks the options of `lmlvamp simulate`, and fills in their defaults."""

import argparse
import warnings
from contextlib import ExitStack
from pathlib import Path

from .._base.errors import InputError
from .._base.units import number, short, to_db
from .._model.bands import Band, to_band
from .._model.front_end import CURVES, FrontEnd
from .._recordings import Recording, open_recording
from .._recordings.detect import check_tuning
from .._simulation.bursts import Bursts
from .._simulation.impulses import PULSED
from .._simulation.receiver import Stages, level_for_ip3
from .._simulation.scene import MAX_SAMPLES, Scene, Signal
from .._simulation.waveforms import KINDS

_MIN_SAMPLES = 1024
_MIN_BURST = 16  # samples


def _within(option: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{option} must be from {short(low)} to {short(high)}, not {value:.9g}")


def _open(name: str, role: str, args: argparse.Namespace, files: ExitStack) -> str | Recording:
    kinds = (*KINDS, *PULSED) if role == "interferer" else KINDS
    if name in kinds:
        return name
    if name != "-" and not Path(name).exists() and not Path(f"{name}.sigmf-meta").exists():
        raise InputError(f"--{role}-signal {name} is neither a file nor one of {', '.join(kinds)}")
    try:
        return files.enter_context(open_recording(name, format=getattr(args, f"{role}_format")))
    except InputError as error:
        raise InputError(str(error).replace("--format", f"--{role}-format")) from None


def _for_each(option: str, given: list[str], default: str, count: int) -> list[str]:
    if len(given) not in (0, 1, count):
        raise InputError(f"give {option} once, or once for each --interferer")
    return given if len(given) == count else (given or [default]) * count


def _bursts(text: str, rate: float, length: int) -> Bursts | None:
    if text == "steady":
        return None
    try:
        on, off = map(number, text.split(":"))
    except ValueError:
        raise InputError(
            f"--interferer-bursts {text} is neither steady nor ON:OFF in seconds, as in 0.01:0.03"
        ) from None
    if min(on, off) * rate < _MIN_BURST:
        raise InputError(
            f"--interferer-bursts {text}: ON and OFF must each last {_MIN_BURST} samples, "
            f"which is {_MIN_BURST / rate:.3g} s"
        )
    if on * rate >= length:
        raise InputError(
            f"--interferer-bursts {text}: a burst of {on:g} s fills the scene, which lasts "
            f"{length / rate:.3g} s; shorten it or raise --samples"
        )
    return Bursts(on, off)


def _length(asked: float | None, recordings: list[Recording], rate: float) -> int:
    _within("--samples", asked, _MIN_SAMPLES, MAX_SAMPLES)
    length = round(asked or 1_000_000)
    for recording in recordings:
        if recording.rate is None:
            warnings.warn(f"{recording.name} gives no rate; taking {short(rate)}", stacklevel=2)
        ratio = (recording.rate or rate) / rate
        if asked is None and recording.samples is not None:
            room = int(min(recording.samples, MAX_SAMPLES) / ratio)
            length = max(min(length, room), _MIN_SAMPLES)
        if round(length * ratio) > MAX_SAMPLES:
            raise InputError(
                f"{recording.name}: the scene would take over {short(MAX_SAMPLES)} of its samples; "
                "lower --samples or raise --rate"
            )
    return length


def _bands(args: argparse.Namespace, rate: float, level: float) -> list[Band]:
    def read(texts: list[str], default: Band, power: float) -> list[Band]:
        found = [to_band(text, rate, args.frequency) for text in texts] or [default]
        return [b._replace(power_dbfs=power) if b.power_dbfs is None else b for b in found]

    wanted = [] if args.wanted is None else [args.wanted]
    bands = read(wanted, Band(-3 * rate / 10, -rate / 10), level - 20)
    bands += read(args.interferer, Band(rate / 10, 3 * rate / 10), level + 5)
    names = [
        f"the {'interferer' if at else 'wanted band'} {short(low)}:{short(high)}"
        for at, (low, high, _) in enumerate(bands)
    ]
    for at, (low, high, power) in enumerate(bands):
        if not -rate / 2 <= low < high <= rate / 2:
            edge = short(rate / 2)
            raise InputError(f"{names[at]} must run upward, within -{edge}:{edge} Hz")
        _within(f"the power of {names[at]}", power, -200, 200)
        for other, name in zip(bands[:at], names, strict=False):
            if low < other.high_hz and other.low_hz < high:
                raise InputError(f"{names[at]} overlaps {name}; move --wanted or --interferer")
    return bands


def _level(args: argparse.Namespace, front_end: FrontEnd) -> float:
    if args.ip3 is None:
        own = 2 * to_db(front_end.profile.limit) if front_end.profile else 0.0
        return own if args.sat_level is None else args.sat_level
    if args.sat_level is not None:
        raise InputError("--ip3 and --sat-level both set the amplifier's level; give one")
    try:
        return level_for_ip3(front_end, args.ip3)
    except InputError as error:
        raise InputError(f"--ip3 {error}") from None


def plan_scene(args: argparse.Namespace, files: ExitStack) -> Scene:
    """The scene that the options describe. Its recordings stay open in `files`."""
    check_tuning(args.rate, args.frequency)
    for option in (
        "sat_level",
        "noise",
        "output_noise",
        "am_pm",
        "ip3",
        "ip2",
        "dc_offset",
        "baseband_ip3",
        "rails",
    ):
        _within(f"--{option.replace('_', '-')}", getattr(args, option), -200, 200)
    _within("--smoothness", args.smoothness, 0.5, 100)
    _within("--image-rejection", args.image_rejection, 0, 200)
    _within("--iq-skew", args.iq_skew, -1, 1)
    _within("--bits", args.bits, 2, 24)
    if args.seed < 0:
        raise InputError("--seed must not be negative")
    if args.front_end not in CURVES and not Path(args.front_end).is_file():
        raise InputError(f"--front-end {args.front_end} is not {', '.join(CURVES)} or a file")
    front_end = FrontEnd.named(args.front_end, args.smoothness, args.am_pm)
    level = _level(args, front_end)
    stages = Stages(
        args.ip2,
        args.image_rejection,
        args.dc_offset,
        args.rails,
        args.oversampling,
        args.converter,
        args.iq_skew,
        args.baseband_ip3,
    )
    stages.decimator(front_end)  # refuses a bad one before any recording is read

    count = max(len(args.interferer), 1)
    names = _for_each("--interferer-signal", args.interferer_signal, "ofdm", count)
    keying = _for_each("--interferer-bursts", args.interferer_bursts, "steady", count)
    sources = [_open(args.wanted_signal, "wanted", args, files)]
    sources += [_open(name, "interferer", args, files) for name in names]
    recordings = [source for source in sources if isinstance(source, Recording)]
    rate = args.rate or max(filter(None, (each.rate for each in recordings)), default=10e6)
    bands = _bands(args, rate, level)
    length = _length(args.samples, recordings, rate)
    bursts = [None, *(_bursts(text, rate, length) for text in keying)]
    wanted, *interferers = map(Signal, bands, sources, bursts)

    noise = level - 40 if args.noise is None else args.noise
    after = args.output_noise
    own_rails = front_end.profile and front_end.profile.rails is not None
    if after is None and not (front_end.has_rails or own_rails) and args.rails is None:
        after = noise - 10
    receiver = front_end, level, noise, after, args.bits
    return Scene(rate, length, wanted, interferers, *receiver, args.seed, stages)
