# SPDX-License-Identifier: GPL-3.0-or-later
"""The receivers under test. Each turns a capture into an estimate of the wanted signal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._base.units import from_db
from ..._blocks.array import recover
from ..._model import loading
from ..._model.contract import FRAME_SIZE
from ..._model.front_end import NETWORKS
from ..._simulation import baselines
from ..._simulation.scores import rate_bits, sinr_db
from .scene import INTERFERER, NOISE_DBFS, RATE, WANTED, Capture, Scene

# The prefix keeps a file name from reading as a formula, a hidden legend entry or a shipped model.
OWN = "own: "
SENSING = "best, sensing"
_CEILINGS = (0.95, 0.98, 0.99, 0.995, 0.999)
_TUNING_SAMPLES = 1 << 16  # enough to rank the ceilings, and quick
_NOISE = from_db(NOISE_DBFS)


@dataclass(frozen=True)
class Briefing:
    """What a receiver is told: a scene, and how far off each stated level is, in dB."""

    scene: Scene
    sat_level: float = 0.0
    wanted_power: float = 0.0
    interferer_power: float = 0.0
    noise_power: float = 0.0


@dataclass(frozen=True)
class Receiver:
    name: str
    estimate: Callable[[Capture, Briefing], np.ndarray]
    known: bool = False  # whether it is given the interferer's waveform
    networks: tuple[str, ...] = NETWORKS  # it runs on the front ends that these serve
    blind: Callable[[np.ndarray, float], np.ndarray] | None = None  # given only samples and rate

    def label(self, beside_known: bool) -> str:
        """With the paper's K or U, in studies that have both."""
        tagged = beside_known and self not in (FILTER, INVERT, SOLVE, ORACLE)
        return f"{self.name} ({'K' if self.known else 'U'})" if tagged else self.name


def _spectra(scene: Scene) -> list[np.ndarray]:
    levels = (WANTED, scene.snr_db), (INTERFERER, scene.inr_db)
    return [baselines.flat_spectrum(FRAME_SIZE, band, _NOISE * from_db(db)) for band, db in levels]


def _linear(known: bool, capture: Capture, told: Briefing) -> np.ndarray:
    noise, reference = _NOISE + capture.output_noise, capture.interferer if known else None
    return baselines.linear(capture.received, _spectra(told.scene)[0], noise, reference)


def _oracle(capture: Capture, told: Briefing) -> np.ndarray:
    gain = told.scene.curve.gain(abs(capture.driven))
    wanted, interferer = _spectra(told.scene)
    return baselines.oracle(
        capture.received, gain, wanted, interferer, _NOISE, capture.output_noise
    )


def _invert(capture: Capture, told: Briefing) -> np.ndarray:
    """Its ceiling is tuned against the truth in every scene, so that it is seen at its best."""
    curve, y = told.scene.curve, capture.received
    head, score = slice(_TUNING_SAMPLES // y[0].size), rate_bits if y.ndim == 2 else sinr_db
    wanted = capture.wanted[head]
    ceiling = max(_CEILINGS, key=lambda c: score(wanted, curve.invert(y[head], c), WANTED))
    return baselines.invert_then_filter(y, WANTED, curve, ceiling)


def _solve(capture: Capture, told: Briefing) -> np.ndarray:
    return baselines.invert_then_solve(capture.received, WANTED, told.scene.front_end)


def _recover(
    model: loading.ModelName, engine: str, known: bool, capture: Capture, told: Briefing
) -> np.ndarray:
    scene, y = told.scene, capture.received
    wanted = (*np.multiply(WANTED, RATE), NOISE_DBFS + scene.snr_db + told.wanted_power)
    other = (*np.multiply(INTERFERER, RATE), NOISE_DBFS + scene.inr_db + told.interferer_power)
    given: dict[str, Any] = (
        {"reference": capture.interferer.ravel()} if known else {"interferers": [other]}
    )
    return recover(
        y.ravel(),
        RATE,
        wanted,
        model=model,
        engine=engine,
        frames=y.ndim == 2,
        front_end=scene.front_end,
        sat_level_dbfs=told.sat_level,
        noise_dbfs=NOISE_DBFS + told.noise_power,
        bits=scene.bits,
        **given,
    ).reshape(y.shape)


def _sensing(capture: Capture, _: Briefing) -> np.ndarray:
    return recover(capture.received, RATE, (WANTED[0] * RATE, WANTED[1] * RATE), model="best")


FILTER = Receiver("plain filter", lambda c, _: baselines.plain_filter(c.received, WANTED))
INVERT = Receiver("invert, then filter", _invert, networks=("tanh",))
SOLVE = Receiver("invert, then solve", _solve)
ORACLE = Receiver("ORACLE", _oracle, networks=("tanh",))
LINEAR = [Receiver("LINEAR", partial(_linear, known), known) for known in (False, True)]
BEST_SENSING = Receiver(SENSING, _sensing)


def _members(name: str, model: loading.ModelName, engine: str) -> list[Receiver]:
    """A receiver for each of U and K that the model's contracts cover."""
    contracts = [file.contract for file in loading.read(model)]
    senses = all(c.senses for c in contracts)
    blind = partial(recover, model=model, engine=engine) if senses else None
    members = []
    for known, kind in ((False, "unknown"), (True, "known")):
        if curves := tuple(c.front_end for c in contracts if c.interferer in (kind, "any")):
            told = partial(_recover, model, engine, known)
            members.append(Receiver(name, told, known, curves, blind))
    return members


def shipped(*families: str) -> list[Receiver]:
    return [member for family in families for member in _members(family, family, "native")]


def own(models: Sequence[str], engine: str) -> list[Receiver]:
    """The user's model files, named by file, or by path where two files share a name."""
    paths = list(dict.fromkeys(map(Path, models)))
    for model in models:
        if model in loading.FAMILIES:
            raise InputError(f"{model} is evaluated anyway; --model takes your own .onnx file")
    receivers = []
    for path in paths:
        loading.load(path, engine)  # refuses now what would fail minutes later
        name = path.name if sum(p.name == path.name for p in paths) == 1 else str(path)
        printable = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)
        receivers += _members(OWN + printable, path, engine)
    return receivers
