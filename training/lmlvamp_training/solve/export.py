# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds the solve's networks, and writes them into a model file beside its unrolled ones."""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import onnx
import torch
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._model import loading
from gnuradio.lmlvamp._model.contract import (
    ANY_LENGTH,
    METADATA_KEY,
    SOLVE_INPUTS,
    SOLVE_OUTPUTS,
    SOLVE_PREFIXES,
)
from onnx.numpy_helper import to_array
from torch import Tensor, nn

from .. import trial
from ..config import SolveConfig
from ..export import append, trace
from ..networks import own_networks
from .network import SolveF0, SolveF1


def build(config: SolveConfig) -> nn.ModuleDict:
    torch.manual_seed(config.seed)
    networks = nn.ModuleDict()
    for function, usual in (("f0", SolveF0), ("f1", SolveF1)):
        is_own = getattr(config, function)
        networks[function] = own_networks(config, function, 1)[0] if is_own else usual()
    if config.warm_start:
        try:
            networks.load_state_dict(weights(_base(config).proto))
        except RuntimeError:
            raise InputError(
                f"{config.base} has no weights for these networks to start from"
            ) from None
    return networks


def weights(proto: onnx.ModelProto) -> dict[str, Tensor]:
    found = (each for each in proto.graph.initializer if each.name.startswith(SOLVE_PREFIXES))
    return {each.name.replace(".solve", "", 1): torch.tensor(to_array(each)) for each in found}


def _base(config: SolveConfig) -> loading.ModelFile:
    is_shipped = any(config.base in members for members in loading.FAMILIES.values())
    if config.base in loading.FAMILIES:
        raise InputError(f"base must name one file, such as {loading.FAMILIES[config.base][0]}")
    return loading.read(loading.shipped(config.base) if is_shipped else Path(config.base))[0]


def _compare(network: nn.Module, function: str, proto: onnx.ModelProto) -> None:
    """A trace can silently lose part of a network, so it is run on other values and lengths."""
    from gnuradio.lmlvamp._model.onnxruntime_engine import SolveGraph

    def drawn(shapes: dict[str, tuple[int, ...]]) -> list[np.ndarray]:
        longer = ([size + (size == ANY_LENGTH) for size in shape] for shape in shapes.values())
        return [np.random.default_rng(0).random(shape, np.float32) for shape in longer]

    inputs, outputs = drawn(SOLVE_INPUTS[function]), drawn(SOLVE_OUTPUTS[function])
    SolveGraph(proto, function).run(inputs, outputs)
    with torch.no_grad():
        expected = network(*map(torch.tensor, inputs))
    expected = expected if len(outputs) > 1 else [expected]
    trial.check_outputs(SOLVE_OUTPUTS[function], outputs, [x.numpy() for x in expected])


def to_onnx(networks: nn.ModuleDict, config: SolveConfig, command: str) -> onnx.ModelProto:
    """`command` is recorded as the networks' provenance."""
    base = _base(config)
    proto, graph = base.proto, base.proto.graph
    for items in (graph.input, graph.output, graph.initializer, graph.node):
        for item in list(items):
            if (item.output[0] if items is graph.node else item.name).startswith(SOLVE_PREFIXES):
                items.remove(item)
    for function, network in networks.eval().items():
        with trial.blaming(function, "the solve"):
            traced = trace(network, SOLVE_INPUTS[function], tuple(SOLVE_OUTPUTS[function]))
            append(graph, traced, f"{function}.solve.")
            if getattr(config, function):
                _compare(network, function, proto)
    provenance = {"command": command, "torch": torch.__version__, **asdict(config)}
    training = {**base.contract.training, "solve_networks": provenance}
    contract = replace(base.contract, solve=config.solve, training=training)
    onnx.helper.set_model_props(proto, {METADATA_KEY: contract.to_json()})
    onnx.checker.check_model(proto)
    return proto
