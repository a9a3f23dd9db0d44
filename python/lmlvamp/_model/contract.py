# SPDX-License-Identifier: GPL-3.0-or-later
"""What a model file says about itself. docs/models.md describes the format."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from .._base.errors import InputError
from .front_end import NETWORKS

METADATA_KEY = "lmlvamp"
VERSION = 3
OWN_ARCHITECTURE = "own"  # any that the native engine lacks
EFFORTS = ("fast", "best")  # of the solve
FRAME_SIZE = 512  # samples: the paper's N, at which every network is trained

# The tensors of each graph. A graph leaves out the inputs that it does not read.
INPUTS = {
    "f1": ("y", "z1", "memory", "context", "scene"),
    "f0": ("z0", "mu", "average", "prior", "stats", "context", "scene"),
}
OUTPUTS = {"f1": ("v", "next_memory", "next_stats"), "f0": ("gain", "beta", "next_context")}
# The networks of the solve, which a file may hold too. Their tensors have these shapes.
SOLVE_PREFIXES = ("f0.solve.", "f1.solve.")
ANY_LENGTH = 64  # stands for a number of samples, bins or doubts, which stays free
SOLVE_INPUTS: dict[str, dict[str, tuple[int, ...]]] = {
    "f0": {"spectra": (5, 1, 256), "state": (1, 8)},
    "f1": {"doubts": (5, 1, ANY_LENGTH), "context": (1, 4)},
}
SOLVE_OUTPUTS: dict[str, dict[str, tuple[int, ...]]] = {
    "f0": {"gains": (4, 1, 256), "outlook": (1, 3), "context": (1, 4)},
    "f1": {"beliefs": (2, 1, ANY_LENGTH)},
}


@dataclass(frozen=True)
class Contract:
    architecture: str
    front_end: str
    interferer: str
    iterations: int
    senses: bool
    training: dict[str, Any] = field(default_factory=dict)  # the command, seed and ranges
    tracks: bool = False  # takes the learned spectrum as its prior; version 1 lacks this key
    solve: str = ""  # the effort with which a stream is solved, if it is; new in version 3

    def to_json(self) -> str:
        return json.dumps({"version": VERSION, **asdict(self)})

    @classmethod
    def from_json(cls, text: str) -> "Contract":
        try:
            fields = json.loads(text)
            version = fields.pop("version")
            if version in range(1, VERSION + 1):
                contract = cls(**fields)
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            raise InputError("its contract is damaged") from None
        if version not in range(1, VERSION + 1):
            raise InputError(
                f"it is format version {version!r}, and this release reads 1 to {VERSION}"
            )
        rules = {
            "architecture": isinstance(contract.architecture, str),
            "front_end": contract.front_end in NETWORKS,
            "interferer": contract.interferer in ("known", "unknown", "any"),
            "iterations": type(contract.iterations) is int and 1 <= contract.iterations <= 64,
            "senses": isinstance(contract.senses, bool),
            "tracks": isinstance(contract.tracks, bool) and contract.senses >= contract.tracks,
            "solve": contract.solve in ("", *EFFORTS),
        }
        for key, holds in rules.items():
            if not holds:
                raise InputError(f"its contract has an invalid {key}")
        return contract
