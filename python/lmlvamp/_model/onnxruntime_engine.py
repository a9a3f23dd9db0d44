# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a model's own graphs, whatever is in them. The kernel calls it for each hop and frame."""

import warnings
from typing import Any

import numpy as np
import onnx

from .._base.errors import InputError
from .contract import INPUTS, OUTPUTS

try:
    import onnxruntime
except ImportError:
    raise InputError("the onnxruntime engine needs: pip install 'numpy<2' onnxruntime") from None


class _Graph:
    """The part of a model whose names start with `prefix`."""

    def __init__(self, model: onnx.ModelProto, function: str, t: int) -> None:
        prefix, whole = f"{function}.{t}.", model.graph
        nodes = [node for node in whole.node if node.output[0].startswith(prefix)]
        inputs, outputs, weights = (
            [item for item in items if item.name.startswith(prefix)]
            for items in (whole.input, whole.output, whole.initializer)
        )
        graph = onnx.helper.make_graph(nodes, prefix, inputs, outputs, weights)
        part = onnx.helper.make_model(
            graph, opset_imports=model.opset_import, ir_version=model.ir_version
        )
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.log_severity_level = 4
        self._session = onnxruntime.InferenceSession(
            part.SerializeToString(), options, providers=["CPUExecutionProvider"]
        )
        self._inputs = {i.name: INPUTS[function].index(i.name[len(prefix) :]) for i in inputs}
        self._outputs = [prefix + name for name in OUTPUTS[function]]

    def run(self, inputs: tuple[np.ndarray, ...], outputs: tuple[np.ndarray, ...]) -> None:
        feed = {name: inputs[position] for name, position in self._inputs.items()}
        for target, result in zip(outputs, self._session.run(self._outputs, feed), strict=True):
            target[...] = result


class OnnxRuntimeEngine:
    """The arrays that `f1` and `f0` take are the kernel's own, and results are written in place."""

    def __init__(self, model: onnx.ModelProto, iterations: int) -> None:
        try:
            self._f1, self._f0 = (
                [_Graph(model, function, t) for t in range(iterations)] for function in OUTPUTS
            )
            self._rehearse()
        except Exception as error:  # ONNX Runtime's errors share no other base
            raise InputError(f"ONNX Runtime refuses it: {str(error).splitlines()[0]}") from None

    def _rehearse(self) -> None:
        """Finds wrong shapes now, since an error in a running block would only end its thread."""

        def ones(*shapes: tuple[int, ...]) -> tuple[np.ndarray, ...]:
            return tuple(np.ones(shape, np.float32) for shape in shapes)

        two, six, one, context, four = (2, 1, 64), (6, 1, 64), (1, 64), (1, 16), (1, 4)
        for f1, f0 in zip(self._f1, self._f0, strict=True):
            f1.run(ones((4, 1, 64), two, six, context, four), ones(two, six, four))
            f0.run(ones(two, two, one, two, four, context, four), ones(one, (1, 2), context))

    def f1(self, t: int, *arrays: Any) -> None:
        y, z1, memory, context, scene, v, stats = arrays
        scene = np.array([scene], np.float32)
        self._run(self._f1[t], (y, z1, memory, context, scene), (v, memory, stats))

    def f0(self, t: int, *arrays: Any) -> None:
        z0, mu, average, variance, scale, stated, stats, context, scene, gain, beta = arrays
        prior, scene = np.stack([variance * np.float32(scale), stated]), np.array([scene], "f")
        inputs = (z0, mu, average, prior, stats, context, scene)
        self._run(self._f0[t], inputs, (gain, beta, context))

    @staticmethod
    def _run(graph: _Graph, inputs: tuple[Any, ...], outputs: tuple[Any, ...]) -> None:
        try:
            graph.run(inputs, outputs)
        except Exception as error:
            warnings.warn(f"the model failed, and its output is zero: {error}", stacklevel=1)
            outputs[0][...] = 0
