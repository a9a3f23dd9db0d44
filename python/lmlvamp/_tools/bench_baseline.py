# SPDX-License-Identifier: GPL-3.0-or-later
"""The unit of speed: ONNX Runtime on only the paper's three f1 networks, with one thread."""

import timeit

import numpy as np

_ITERATIONS, _FEATURES, _HIDDEN = 3, 3, 64
_BATCH, _TRIALS = 8192, 5


def baseline_rate(seconds: float) -> float:
    """Samples per second, in the quickest of five trials that take about `seconds` together."""
    import onnx
    from onnx import helper

    from .._model.onnxruntime_engine import one_thread_session

    rng = np.random.default_rng(0)
    nodes, weights = [helper.make_node("Sigmoid", ["hidden"], ["active"])], []
    layers = ("in", "hidden", _FEATURES, _HIDDEN), ("active", "out", _HIDDEN, _FEATURES)
    for at, (source, result, inputs, outputs) in enumerate(layers):
        own = {f"{result}.weight": (inputs, outputs), f"{result}.bias": (outputs,)}
        for name, shape in own.items():
            values = rng.standard_normal(shape, np.float32)
            weights.append(onnx.numpy_helper.from_array(values, name))
        nodes.insert(2 * at, helper.make_node("Gemm", [source, *own], [result]))
    first, last = (
        helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, ["rows", _FEATURES])
        for name in ("in", "out")
    )
    graph = helper.make_graph(nodes, "f1", [first], [last], weights)
    session = one_thread_session(
        helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    )
    feed = {"in": rng.random((_BATCH, _FEATURES), np.float32)}
    timer = timeit.Timer(lambda: session.run(None, feed))
    calls = max(round(seconds / _TRIALS / min(timer.repeat(2, 1))), 1)
    return _BATCH * calls / min(timer.repeat(_TRIALS, calls)) / _ITERATIONS
