# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds the solve's f0, and writes it into a model file beside that file's unrolled networks."""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import onnx
import torch
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._model import loading
from gnuradio.lmlvamp._model.contract import (
    METADATA_KEY,
    SOLVE_INPUTS,
    SOLVE_OUTPUTS,
    SOLVE_PREFIX,
)
from onnx.numpy_helper import to_array
from torch import Tensor, nn

from .. import trial
from ..config import SolveConfig
from ..export import append, trace
from ..networks import own_networks
from .network import SolveF0


def build(config: SolveConfig) -> nn.Module:
    torch.manual_seed(config.seed)
    f0 = own_networks(config, "f0", 1)[0] if config.f0 else SolveF0()
    if config.warm_start:
        try:
            f0.load_state_dict(weights(_base(config).proto))
        except RuntimeError:
            raise InputError(f"{config.base} has no weights for this f0 to start from") from None
    return f0


def weights(proto: onnx.ModelProto) -> dict[str, Tensor]:
    found = (each for each in proto.graph.initializer if each.name.startswith(SOLVE_PREFIX))
    return {each.name.removeprefix(SOLVE_PREFIX): torch.tensor(to_array(each)) for each in found}


def _base(config: SolveConfig) -> loading.ModelFile:
    is_shipped = any(config.base in members for members in loading.FAMILIES.values())
    if config.base in loading.FAMILIES:
        raise InputError(f"base must name one file, such as {loading.FAMILIES[config.base][0]}")
    return loading.read(loading.shipped(config.base) if is_shipped else Path(config.base))[0]


def _compare(f0: nn.Module, proto: onnx.ModelProto) -> None:
    """A trace can silently lose part of a network, so it is run on other values."""
    from gnuradio.lmlvamp._model.onnxruntime_engine import SolveGraph

    rng = np.random.default_rng(0)
    inputs = [rng.random(shape, np.float32) for shape in SOLVE_INPUTS.values()]
    outputs = [np.zeros(shape, np.float32) for shape in SOLVE_OUTPUTS.values()]
    SolveGraph(proto).run(inputs, outputs)
    with torch.no_grad():
        trial.check_outputs(
            SOLVE_OUTPUTS, outputs, [x.numpy() for x in f0(*map(torch.tensor, inputs))]
        )


def to_onnx(f0: nn.Module, config: SolveConfig, command: str) -> onnx.ModelProto:
    """`command` is recorded as the network's provenance."""
    base = _base(config)
    proto, graph = base.proto, base.proto.graph
    for items in (graph.input, graph.output, graph.initializer, graph.node):
        for item in list(items):
            if (item.output[0] if items is graph.node else item.name).startswith(SOLVE_PREFIX):
                items.remove(item)
    with trial.blaming("f0", "the solve"):
        append(graph, trace(f0.eval(), SOLVE_INPUTS, tuple(SOLVE_OUTPUTS)), SOLVE_PREFIX)
        if config.f0:
            _compare(f0, proto)
    provenance = {"command": command, "torch": torch.__version__, **asdict(config)}
    training = {**base.contract.training, "solve_f0": provenance}
    contract = replace(base.contract, solve=config.solve, training=training)
    onnx.helper.set_model_props(proto, {METADATA_KEY: contract.to_json()})
    onnx.checker.check_model(proto)
    return proto
