# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the studies, and writes each one's files as soon as it ends."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from matplotlib.figure import Figure
from tqdm import tqdm

from ..._base.atomic import atomic_write, check_target
from ..._base.errors import InputError
from ..._model.contract import FRAME_SIZE
from . import carriers, plots, studies, tables
from .receivers import OWN, Receiver
from .results import Row, to_csv


class Study(Protocol):
    @property
    def points(self) -> Sequence[Any]: ...

    def receivers_at(self, point: Any) -> list[Receiver]: ...

    def measure(self, seed: int, frames: int, advance: Callable[[], object]) -> list[Row]: ...


class Report(NamedTuple):
    study: Callable[[list[Receiver]], Study]
    table: Callable[[list[Row]], str]
    pictures: dict[str, Callable[[list[Row]], Figure]]


REPORTS = {
    "paper": Report(
        studies.paper,
        tables.paper,
        {
            "paper-rate.png": partial(plots.paper, metric="rate_bits"),
            "paper-nmse.png": partial(plots.paper, metric="nmse_db"),
            "models-rate.png": partial(plots.models, metric="rate_bits"),
            "models-nmse.png": partial(plots.models, metric="nmse_db"),
        },
    ),
    "stream": Report(studies.stream, tables.stream, {"stream.png": plots.stream}),
    "attenuation": Report(
        studies.attenuation, tables.attenuation, {"attenuation.png": plots.attenuation}
    ),
    "mismatch": Report(
        studies.mismatch,
        tables.mismatch,
        {f"mismatch-inr{i}.png": partial(plots.mismatch, inr_db=i) for i in studies.MISMATCH_INRS},
    ),
    "carriers": Report(carriers.study, tables.carriers, {}),
}


def _check_coverage(chosen: Sequence[Study], own: list[Receiver]) -> None:
    used = {r.name for study in chosen for p in study.points for r in study.receivers_at(p)}
    for receiver in own:
        if receiver.name not in used:
            raise InputError(
                f"none of these studies has the front end and interferer that "
                f"{receiver.name.removeprefix(OWN)} was trained for, or states what it needs; "
                "add --study stream"
            )


def _check_outputs(folder: Path, files: Sequence[str], force: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give a folder")
    folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        check_target(folder / file, force=force)


def evaluate(
    folder: Path, names: Sequence[str], own: list[Receiver], seed: int, frames: int, force: bool
) -> Iterator[str]:
    """Yields each study's tables once its CSV and pictures are in `folder`."""
    chosen = {name: REPORTS[name].study(own) for name in names}
    _check_coverage(list(chosen.values()), own)
    files = [file for name in chosen for file in (f"{name}.csv", *REPORTS[name].pictures)]
    _check_outputs(folder, files, force)

    for number, (name, study) in enumerate(chosen.items(), 1):
        title = f"{name} ({number} of {len(chosen)})"
        points = len(study.points)
        with tqdm(desc=title, total=points, unit="point", disable=None, leave=False) as bar:
            rows = study.measure(seed, frames, bar.update)
        with atomic_write(folder / f"{name}.csv", force=force) as file:
            file.write(to_csv(rows, seed, frames * FRAME_SIZE))
        for file_name, draw in REPORTS[name].pictures.items():
            with atomic_write(folder / file_name, force=force) as file:
                file.write(plots.to_png(draw, rows))
        yield REPORTS[name].table(rows)
