# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes each iteration's f1 and f0 whole, side by side in one ONNX file, with the contract."""

import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import onnx
import torch
from gnuradio.lmlvamp._base.atomic import atomic_write
from gnuradio.lmlvamp._model.contract import ANY_LENGTH, INPUTS, METADATA_KEY, OUTPUTS, Contract
from torch import nn

from . import trial
from .algorithm import CONTEXT, STATS, Unrolled
from .config import Config

# Debian 12's python3-onnx reads nothing newer.
OPSET, IR_VERSION = 17, 8

_SHAPES = {
    "y": (4, 1, ANY_LENGTH),
    "z1": (2, 1, ANY_LENGTH),
    "memory": (6, 1, ANY_LENGTH),
    "z0": (2, 1, ANY_LENGTH),
    "mu": (2, 1, ANY_LENGTH),
    "average": (1, ANY_LENGTH),
    "prior": (2, 1, ANY_LENGTH),
    "stats": (1, STATS),
    "context": (1, CONTEXT),
    "scene": (1, 4),
}


def trace(
    network: nn.Module, inputs: Mapping[str, tuple[int, ...]], outputs: Sequence[str]
) -> onnx.GraphProto:
    """`inputs` gives the shape of each."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # only the tracing exporter writes opset 17 directly
        torch.onnx.export(
            network,
            tuple(torch.rand(shape) for shape in inputs.values()),
            buffer,  # type: ignore[arg-type]
            input_names=tuple(inputs),
            output_names=outputs,
            dynamic_axes={n: {len(s) - 1: "n"} for n, s in inputs.items() if s[-1] == ANY_LENGTH},
            opset_version=OPSET,
            do_constant_folding=False,
            keep_initializers_as_inputs=True,  # or equal weights are merged and lose their names
            dynamo=False,
        )
    return onnx.load_model_from_string(buffer.getvalue()).graph


def _rename(graph: onnx.GraphProto, rename: Callable[[str], str]) -> None:
    for node in graph.node:
        node.ClearField("name")
        for values in (node.input, node.output):
            values[:] = [rename(name) for name in values]
        for attribute in node.attribute:
            if attribute.HasField("g"):  # a branch of an If, or the body of a Loop
                _rename(attribute.g, rename)
    for item in (*graph.input, *graph.output, *graph.initializer):
        item.name = rename(item.name)


def append(whole: onnx.GraphProto, part: onnx.GraphProto, prefix: str) -> None:
    """Adds `part` under `prefix`. Inner values are numbered, which halves the file."""
    names = {"": ""} | {item.name: prefix + item.name for item in (*part.input, *part.output)}
    _rename(part, lambda name: names.setdefault(name, f"{prefix}{len(names)}"))
    weights = {tensor.name for tensor in part.initializer}
    whole.node.extend(part.node)
    whole.input.extend(item for item in part.input if item.name not in weights)
    whole.output.extend(part.output)
    whole.initializer.extend(part.initializer)


def to_onnx(model: Unrolled, config: Config, command: str) -> onnx.ModelProto:
    """`command` is recorded as the model's provenance."""
    graph = onnx.GraphProto(name="lmlvamp")
    for function, t, network in model.eval().networks():
        inputs = {name: _SHAPES[name] for name in INPUTS[function]}
        with trial.blaming(function, f"iteration {t}"):
            append(graph, trace(network, inputs, OUTPUTS[function]), f"{function}.{t}.")
    proto = onnx.helper.make_model(
        graph,
        opset_imports=[onnx.helper.make_opsetid("", OPSET)],
        ir_version=IR_VERSION,
        producer_name="lmlvamp-training",
    )
    contract = Contract(
        model.architecture,
        config.network,
        config.interferer,
        config.iterations,
        senses=config.sensed_share > 0,
        tracks=config.scenes == "air" and config.sensed_share > 0,
        solve=config.solve,
        training={"command": command, "torch": torch.__version__, **asdict(config)},
    )
    onnx.helper.set_model_props(proto, {METADATA_KEY: contract.to_json()})
    onnx.checker.check_model(proto)
    if config.f1 or config.f0:
        trial.compare(model, proto)
    return proto


def export(model: Unrolled, config: Config, path: Path, command: str) -> None:
    save(to_onnx(model, config, command), path)


def save(proto: onnx.ModelProto, path: Path) -> None:
    with atomic_write(path, force=True) as file:
        file.write(proto.SerializeToString())
