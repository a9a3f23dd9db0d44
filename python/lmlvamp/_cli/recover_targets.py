# SPDX-License-Identifier: GPL-3.0-or-later
"""Names the files that `lmlvamp recover` writes, and checks them before the work starts."""

import argparse
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._base.atomic import check_target
from .._base.errors import InputError
from .._recordings import SAME, Recording, Writer
from .._recordings.names import type_from_name
from .._recordings.sigmf_files import DATA, META, partner
from .live_status import check_log

_FOLDERS = {"output": "the output", "report": "--report", "save_profile": "--save-profile"}

Plan = argparse.Namespace | InputError


def is_stdout(path: str | Path) -> bool:
    return path == "-" or (Path(path).exists() and os.path.samestat(Path(path).stat(), os.fstat(1)))


def check_targets(args: argparse.Namespace, writer: Writer, inputs: list[Recording]) -> None:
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
        other = "output" if args.output == "-" and is_stdout(path) else taken.get(path.resolve())
        if other:
            raise InputError(f"{path} is both the {other} and the {role}; choose another name")
        if path.exists() and any(recording.reads(path.stat()) for recording in inputs):
            raise InputError(f"{path} is also the input; choose another name")
        check_target(path, force=args.force)
        taken[path.resolve()] = role
    beside = [Path(name) for name in (args.report, args.save_profile) if name is not None]
    check_log(args.log, *taken, *(path for recording in inputs for path in recording.paths))
    for role, name in (("model", args.model), ("profile", args.front_end)):
        for path in (*writer.paths, *beside, *map(Path, filter(None, [args.log]))):
            if name and Path(name).is_file() and path.exists() and path.samefile(name):
                raise InputError(f"{path} is also the {role}; choose another name")


def names_a_folder(name: str) -> bool:
    return name != "-" and (name.endswith("/") or Path(name).is_dir())


@contextmanager
def folders(args: argparse.Namespace) -> Iterator[None]:
    """Makes the folders for several recordings. A new one that stays empty is removed again."""
    made = []
    try:
        for key, role in _FOLDERS.items():
            if (name := getattr(args, key)) is None or Path(name).is_dir():
                continue
            if name == "-" or Path(name).exists() or (Path(name).suffix and name[-1] != "/"):
                raise InputError(
                    f"with several recordings {role} is a folder, such as recovered/, not {name}"
                )
            Path(name).mkdir()
            made.append(Path(name))
        yield
    finally:
        for folder in reversed(made):
            with suppress(OSError):
                folder.rmdir()


def _stems(files: list[str]) -> list[str]:
    """Each file's stem, or more of its path where two would share one."""
    paths = [Path(file) for file in files]
    stems = [path.stem for path in paths]
    for longer in (lambda path: path.name, lambda path: "-".join(path.absolute().parts[-2:])):
        counts = Counter(stem.lower() for stem in stems)
        pairs = zip(paths, stems, strict=True)
        stems = [longer(path) if counts[stem.lower()] > 1 else stem for path, stem in pairs]
    return stems


def _files_of(path: Path) -> list[Path]:
    pair = path.suffix.lower() in (DATA, META)
    return [partner(path, DATA), partner(path, META)] if pair else [path]


def plan_each(args: argparse.Namespace, files: list[str]) -> dict[str, Plan]:
    """The arguments of each file's own run, or the clash with another file that rules it out."""
    plans: dict[str, Plan] = {}
    taken = {os.path.realpath(path): "an input" for f in files for path in _files_of(Path(f))}
    for file, stem in zip(files, _stems(files), strict=True):
        names = {"output": stem + META, "report": f"{stem}.html", "save_profile": f"{stem}.json"}
        # A decoder that reads the rate from a raw file's name then finds it there again.
        if args.output_format == SAME and (
            file[-4:].lower() == ".wav" or type_from_name(Path(file))
        ):
            names["output"] = stem.removesuffix(Path(file).suffix) + Path(file).suffix
        own = {key: Path(at, names[key]) for key in names if (at := getattr(args, key))}
        targets = {os.path.realpath(at): at for each in own.values() for at in _files_of(each)}
        if clash := next((path for path in targets if path in taken), None):
            cause = f"{targets[clash]} is also {taken[clash]}"
            plans[file] = InputError(f"{file}: {cause}; choose another folder")
            continue
        taken |= dict.fromkeys(targets, f"the output for {file}")
        plans[file] = argparse.Namespace(
            **vars(args) | {"input": file} | {key: str(path) for key, path in own.items()}
        )
    check_log(args.log, *map(Path, taken))
    return plans
