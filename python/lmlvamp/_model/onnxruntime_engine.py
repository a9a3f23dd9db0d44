# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a model's own graphs, whatever is in them. The kernel calls it for each batch of hops."""

import warnings
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import onnx

from .._base.errors import InputError
from .contract import INPUTS, OUTPUTS, SOLVE_INPUTS, SOLVE_OUTPUTS, SOLVE_PREFIXES

try:
    import onnxruntime
except ImportError:
    raise InputError("the onnxruntime engine needs onnxruntime; see `lmlvamp doctor`") from None

BATCH_SAMPLES = 16384  # enough to hide the microsecond that each node of a graph costs a call
# A layer wider than this would push that many out of the cache, so it gets fewer.
_NARROW_LAYER, _WIDE_BATCH_SAMPLES = 32, 4096
# ONNX Runtime rounds the odd values at a tensor's end differently, so batches have none.
ROW_MULTIPLE = 4
_TOLERANCE = 1e-3  # between a row alone and in a batch: far more than rounding explains

Arrays = Sequence[np.ndarray]


def one_thread_session(model: onnx.ModelProto) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(
        model.SerializeToString(), options, providers=["CPUExecutionProvider"]
    )


def examples(names: Sequence[str], rows: int, size: int = 64) -> list[np.ndarray]:
    """Tensors whose rows all differ. Every tensor has its rows on the last axis but one."""
    planes = {"y": 4, "memory": 6, "z1": 2, "v": 2, "z0": 2, "mu": 2, "prior": 2}
    widths = {"context": 16, "scene": 4, "stats": 4, "beta": 2}
    rng, tensors = np.random.default_rng(0), []
    for name in (name.removeprefix("next_") for name in names):
        shape = (rows, widths.get(name, size))
        tensor = rng.uniform(0.1, 0.7, (planes[name], *shape) if name in planes else shape)
        if name == "scene":
            tensor[:, 1:3] = rng.integers(2, size=(rows, 2))
        tensors.append(tensor.astype(np.float32))
    return tensors


def _rows(tensors: Arrays, first: int, count: int) -> list[np.ndarray]:
    return [tensor[..., first : first + count, :] for tensor in tensors]


def _with_free_rows(graph: onnx.GraphProto) -> onnx.GraphProto:
    """Files declare one row, though most graphs would take any number."""
    free = onnx.GraphProto()
    free.CopyFrom(graph)
    for item in free.input:
        for rows in item.type.tensor_type.shape.dim[-2:-1]:
            rows.dim_param = "rows"
    for item in free.output:
        item.type.tensor_type.ClearField("shape")
    return free


def _widest_layer(model: onnx.ModelProto) -> int:
    """As far as the shapes of f1's weights tell."""
    weights = (item for item in model.graph.initializer if item.name.startswith("f1."))
    return max((size for item in weights for size in item.dims), default=0)


def _reads(node: onnx.NodeProto) -> Iterator[str]:
    """The branches of an If and the body of a Loop may read the values around them."""
    yield from node.input
    for attribute in node.attribute:
        for inner in attribute.g.node:
            yield from _reads(inner)


class _Parts:
    """Cuts out of a graph what some of its outputs need, whatever an edit has named it."""

    def __init__(self, whole: onnx.GraphProto) -> None:
        self._whole = whole
        self._makers = {name: i for i, n in enumerate(whole.node) for name in n.output if name}

    def making(self, outputs: Sequence[str]) -> onnx.GraphProto:
        whole, needed, pending = self._whole, set(), list(outputs)
        while pending:
            name = pending.pop()
            if name not in needed and name in self._makers:
                pending += _reads(whole.node[self._makers[name]])
            needed.add(name)
        places = sorted({self._makers[name] for name in needed if name in self._makers})
        weights = [item for item in whole.initializer if item.name in needed]
        needed -= {item.name for item in weights}
        part = onnx.helper.make_graph(
            [whole.node[place] for place in places],
            outputs[0],
            [item for item in whole.input if item.name in needed],
            [item for item in whole.output if item.name in outputs],
            weights,
            sparse_initializer=[s for s in whole.sparse_initializer if s.values.name in needed],
        )
        # ONNX Runtime 1.21 names a fused node after its parts, and refuses two of one name.
        for node in part.node:
            node.name = node.output[0]
        return part


class _Session:
    """A graph whose inputs and outputs have names that start with `prefix`."""

    def __init__(
        self, parts: _Parts, prefix: str, inputs: Iterable[str], outputs: Iterable[str]
    ) -> None:
        offered = [prefix + name for name in inputs]
        self._outputs = [prefix + name for name in outputs]
        self._graph = parts.making(self._outputs)
        read = [item.name for item in self._graph.input]
        self._inputs = {name: offered.index(name) for name in read if name in offered}

    def _open(self, model: onnx.ModelProto, graph: onnx.GraphProto) -> None:
        part = onnx.helper.make_model(
            graph,
            opset_imports=model.opset_import,
            ir_version=model.ir_version,
            functions=model.functions,
        )
        self._session = one_thread_session(part)

    def _call(self, inputs: Arrays, outputs: Arrays) -> None:
        feed = {name: inputs[position] for name, position in self._inputs.items()}
        for target, result in zip(outputs, self._session.run(self._outputs, feed), strict=True):
            target[...] = result


class SolveGraph(_Session):
    """The f0 or f1 of the solve. Each call waits for the last, so it never has a batch."""

    def __init__(self, model: onnx.ModelProto, function: str) -> None:
        tensors = SOLVE_INPUTS[function], SOLVE_OUTPUTS[function]
        super().__init__(_Parts(model.graph), f"{function}.solve.", *tensors)
        self._open(model, self._graph)
        inputs, outputs = (
            [np.ones(shape, np.float32) for shape in each.values()] for each in tensors
        )
        self.run(inputs, outputs)

    def run(self, inputs: Arrays, outputs: Arrays) -> None:
        self._call(inputs, outputs)


class _Graph(_Session):
    """One iteration's f1 or f0."""

    def __init__(self, model: onnx.ModelProto, parts: _Parts, function: str, t: int) -> None:
        super().__init__(parts, f"{function}.{t}.", INPUTS[function], OUTPUTS[function])
        self._function = function
        try:
            self._open(model, _with_free_rows(self._graph))
            self.takes_batches = self._keeps_rows_apart()
        except Exception:  # ONNX Runtime's errors share no other base
            self.takes_batches = False
        if not self.takes_batches:
            self._open(model, self._graph)
            # Finds wrong shapes now, since an error in a running block would only end its thread.
            self._results(examples(INPUTS[function], 1))

    def _results(self, inputs: Arrays) -> list[np.ndarray]:
        outputs = examples(OUTPUTS[self._function], inputs[0].shape[-2])
        self._call(inputs, outputs)
        return outputs

    def _keeps_rows_apart(self) -> bool:
        """Whether a row's result is what it would be alone, and the same bits in any batch."""
        size = 16 * ROW_MULTIPLE
        inputs = examples(INPUTS[self._function], size)
        batch = self._results(inputs)
        trials = [(1, 1, _TOLERANCE), (size - 1, 1, _TOLERANCE), (3, ROW_MULTIPLE, 0)]
        return all(
            np.allclose(apart, together, tolerance, tolerance, equal_nan=True)
            for first, count, tolerance in trials
            for apart, together in zip(
                self._results(_rows(inputs, first, count)), _rows(batch, first, count), strict=True
            )
        )

    def run(self, inputs: Arrays, outputs: Arrays) -> None:
        if self.takes_batches:
            self._call(inputs, outputs)
            return
        for row in range(inputs[0].shape[-2]):
            self._call(_rows(inputs, row, 1), _rows(outputs, row, 1))


class OnnxRuntimeEngine:
    """What python/bindings/python_networks.cc calls."""

    row_multiple = ROW_MULTIPLE

    def __init__(self, model: onnx.ModelProto, iterations: int) -> None:
        wide = _widest_layer(model) > _NARROW_LAYER
        self.batch_samples = _WIDE_BATCH_SAMPLES if wide else BATCH_SAMPLES
        parts, steps = _Parts(model.graph), range(iterations)
        self.has_solve_networks = any(
            item.name.startswith(SOLVE_PREFIXES) for item in model.graph.output
        )
        try:
            self.graphs = {(f, t): _Graph(model, parts, f, t) for f in OUTPUTS for t in steps}
            self._solve = {f: SolveGraph(model, f) for f in OUTPUTS if self.has_solve_networks}
        except Exception as error:
            raise InputError(f"ONNX Runtime refuses it: {str(error).splitlines()[0]}") from None

    def run(self, function: str, t: int | str, inputs: Arrays, outputs: Arrays) -> None:
        """Takes the tensors in the contract's order, and writes the outputs in place."""
        try:
            graph = self._solve[function] if isinstance(t, str) else self.graphs[function, t]
            graph.run(inputs, outputs)
        except Exception as error:
            warnings.warn(f"the model failed, and its output is zero: {error}", stacklevel=1)
            for output in outputs:
                output[...] = 0
