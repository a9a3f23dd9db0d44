# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of one training run, read from TOML."""

import json
import re
import tomllib
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, get_args, get_origin

from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._base.toml import read_toml
from gnuradio.lmlvamp._model.contract import EFFORTS, FRAME_SIZE
from gnuradio.lmlvamp._model.front_end import FrontEnd

Range = tuple[float, float]
# They say where the weights go, and so may change when a run is resumed.
EXPORT_KEYS = ("solve", "base")
_BUILDER = "MODULE:FUNCTION, such as mine:build for a file mine.py"


def _is_json(value: Any) -> bool:
    try:
        return bool(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        return False


def _is_builder(name: str) -> bool:
    return re.fullmatch(r"|[\w.]+(?<!\.py):[\w.]+", name) is not None


def _check(config: "AnyConfig", rules: dict[str, tuple[bool, str]]) -> None:
    """Checks these rules, and those of the keys that every config has."""
    rules = {
        **rules,
        "seed": (config.seed >= 0, "0 or more"),
        "options": (_is_json(config.options), "a table without dates, times, inf or nan"),
        "f0": (_is_builder(config.f0), _BUILDER),
    }
    for key in ("steps", "batch", "learning_rate", "decay"):
        rules[key] = (getattr(config, key) > 0, "above 0")
    for key, (holds, rule) in rules.items():
        if not holds:
            raise InputError(f"{key} must be {rule}, not {getattr(config, key)!r}")


@dataclass(frozen=True)
class Config:
    """docs/training.md describes each key."""

    architecture: str = "phase-aware"
    front_end: str = "tanh"
    interferer: str = "any"
    iterations: int = 4
    hidden: int = 16
    learn_beta: bool = False
    solve: str = ""

    scenes: str = "random"
    snr_db: Range = (0, 30)
    inr_db: Range = (0, 80)
    inr_focus_db: Range = (35, 62)
    carrier_inr_db: Range = (34, 44)
    bits: Range = (8, 16)
    quantized_share: float = 0.3
    burst_share: float = 0.0
    sensed_share: float = 0.5
    smoothness: float = 2.0
    am_pm_deg: float = 0.0

    loss: str = "log"
    final_weight: float = 1.0
    steps: int = 4000
    batch: int = 12
    length: int = 4096
    short_share: float = 0.85
    learning_rate: float = 1e-2
    decay: float = 50.0
    seed: int = 0

    f1: str = ""
    f0: str = ""
    options: dict = field(default_factory=dict)

    def __post_init__(self) -> None:
        paper = self.architecture == "paper" and not self.f0  # its f0 cannot sense
        rules = {
            "interferer": (self.interferer in ("known", "unknown", "any"), "known, unknown or any"),
            "scenes": (self.scenes in ("paper", "random", "air"), "paper, random or air"),
            "loss": (self.loss in ("log", "plain"), "log or plain"),
            "iterations": (1 <= self.iterations <= 64, "from 1 to 64"),
            "hidden": (1 <= self.hidden <= 256, "from 1 to 256"),
            "bits": (2 <= self.bits[0] <= self.bits[1] <= 24, "a range within 2 to 24"),
            "final_weight": (0 < self.final_weight <= 1, "above 0 and at most 1"),
            "length": (
                self.length > 0 and self.length % FRAME_SIZE == 0,
                f"a multiple of {FRAME_SIZE}",
            ),
            "sensed_share": (0 <= self.sensed_share <= 1 - paper, "from 0 to 1, and 0 for paper"),
            "architecture": (self.scenes != "air" or not paper, "one that senses, for air scenes"),
            "solve": (self.solve in ("", *EFFORTS), "fast, best or empty"),
            "f1": (_is_builder(self.f1), _BUILDER),
            "smoothness": (self.smoothness > 0, "above 0"),
        }
        for key in ("snr_db", "inr_db", "inr_focus_db", "carrier_inr_db"):
            low, high = getattr(self, key)
            rules[key] = (-40 <= low <= high <= 120, "a range within -40 to 120")
        for key in ("quantized_share", "burst_share", "short_share"):
            rules[key] = (0 <= getattr(self, key) <= 1, "from 0 to 1")
        _check(self, rules)

    @property
    def network(self) -> str:
        """Every soft curve trains the tanh networks."""
        return FrontEnd(self.front_end).network


@dataclass(frozen=True)
class SolveConfig:
    """For the networks around the solve. docs/training.md describes each key."""

    architecture: str = "solve"
    base: str = "fast-clip"
    solve: str = "fast"
    warm_start: bool = False

    steps: int = 12000
    batch: int = 16
    passes: int = 4
    learning_rate: float = 5e-3
    decay: float = 30.0
    seed: int = 0

    f1: str = ""
    f0: str = ""
    options: dict = field(default_factory=dict)

    def __post_init__(self) -> None:
        rules = {
            "solve": (self.solve in EFFORTS, "fast or best"),
            "passes": (1 <= self.passes <= 64, "from 1 to 64"),
        }
        _check(self, rules)


AnyConfig = Config | SolveConfig


def _typed(key: str, value: Any, kind: Any) -> Any:
    if get_origin(kind) is tuple:
        if isinstance(value, list) and len(value) == 2:
            return tuple(_typed(key, item, get_args(kind)[0]) for item in value)
        raise InputError(f"{key} must be a pair such as [0, 30], not {value!r}")
    if type(value) is kind or (kind is float and type(value) is int):
        return value
    raise InputError(f"{key} must be of type {kind.__name__}, not {value!r}")


def load(path: Path, overrides: list[str]) -> AnyConfig:
    """Reads a config file, then applies overrides of the form `steps=100`."""
    try:
        values = read_toml(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for override in overrides:
        key, _, text = override.partition("=")
        try:
            values[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            values[key] = text
    made = SolveConfig if values.get("architecture") == SolveConfig.architecture else Config
    kinds = {field.name: field.type for field in fields(made)}
    for key in values.keys() - kinds.keys():
        raise InputError(f"unknown key {key!r}; the keys are {', '.join(kinds)}")
    return made(**{key: _typed(key, value, kinds[key]) for key, value in values.items()})
