# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds model files, checks them, and puts them on an engine."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from .. import _native
from .._base.errors import InputError
from .contract import METADATA_KEY, OUTPUTS, OWN_ARCHITECTURE, Contract

ENGINES = ("native", "onnxruntime")
FAMILIES = {
    "fast": ("fast-tanh", "fast-clip"),
    "best": ("best-tanh", "best-clip"),
    "paper": ("paper-unknown", "paper-known"),
    "paper-t1": ("paper-t1-unknown", "paper-t1-known"),
    "paper-t2": ("paper-t2-unknown", "paper-t2-known"),
}
_MAX_BYTES = 64 << 20

ModelName = str | PathLike[str]


@dataclass(frozen=True)
class ModelFile:
    path: Path
    contract: Contract
    proto: Any  # onnx.ModelProto
    data: bytes = field(repr=False)


def _parse(path: Path) -> ModelFile:
    import onnx
    from google.protobuf.message import DecodeError

    with path.open("rb") as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise InputError("it is larger than the limit of 64 MiB")
    try:
        proto = onnx.load_model_from_string(data)
    except DecodeError:
        raise InputError("it is not an ONNX file, or is damaged") from None
    metadata = {entry.key: entry.value for entry in proto.metadata_props}
    if METADATA_KEY not in metadata:
        raise InputError("it has no lmlvamp contract; it is damaged, or is another kind of model")
    contract = Contract.from_json(metadata[METADATA_KEY])
    outputs = {output.name for output in proto.graph.output}
    for t in range(contract.iterations):
        for name in (f"{f}.{t}.{output}" for f, names in OUTPUTS.items() for output in names):
            if name not in outputs:
                raise InputError(f"its graph lacks the output {name}")
    _native.refuse_external_data(data)
    return ModelFile(path, contract, proto, data)


def shipped(member: str) -> Path:
    return Path(__file__).parents[1] / "models" / f"{member}.onnx"


def read(model: ModelName) -> list[ModelFile]:
    """Reads the members of a shipped family, or the one file that `model` names."""
    paths = [Path(model)]
    if isinstance(model, str) and model in FAMILIES:
        paths = [shipped(member) for member in FAMILIES[model]]
    files = []
    for path in paths:
        try:
            files.append(_parse(path))
        except OSError as error:
            raise InputError(
                f"cannot read the model {path}: {error.strerror}; "
                "give fast, best, paper or the path of an .onnx file"
            ) from None
        except ValueError as error:
            raise InputError(f"cannot use the model {path}: {error}") from None
    return files


def _on_engine(file: ModelFile, engine: str) -> Any:
    if engine == "native":
        return _native.load_natively(file.data)
    from .onnxruntime_engine import OnnxRuntimeEngine

    c = file.contract
    # The kernel skips the last f0 of some architectures, which an edit may have put to use.
    architecture = c.architecture if _native.has_native_graphs(file.data) else OWN_ARCHITECTURE
    contract = _native.model_contract(
        architecture, c.front_end, c.interferer, c.iterations, c.senses, c.tracks, c.solve
    )
    return _native.python_model(contract, OnnxRuntimeEngine(file.proto, c.iterations))


def load(model: ModelName, engine: str) -> list[Any]:
    """The models that a block takes."""
    if engine not in ENGINES:
        raise InputError(f"the engine must be {' or '.join(ENGINES)}, not {engine!r}")
    loaded = []
    for file in read(model):
        try:
            loaded.append(_on_engine(file, engine))
        except ValueError as error:
            raise InputError(f"cannot use the model {file.path}: {error}") from None
    return loaded
