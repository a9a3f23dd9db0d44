# SPDX-License-Identifier: GPL-3.0-or-later
"""ONNX Runtime takes many hops in each call, and gives what it would for each alone."""

from pathlib import Path

import air
import numpy as np
import onnx
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._model import loading
from gnuradio.lmlvamp._model.onnxruntime_engine import OnnxRuntimeEngine
from onnx import helper, numpy_helper

STORED = Path(__file__).parents[1] / "stored"


def unbatched(path):
    (file,) = loading.read(path)
    graphs = OnnxRuntimeEngine(file.proto, file.contract.iterations).graphs
    return [key for key, graph in graphs.items() if not graph.takes_batches]


@pytest.mark.parametrize(
    "path",
    [
        *(file.path for name in ("fast", "paper") for file in loading.read(name)),
        *sorted(STORED.glob("*.onnx")),
    ],
    ids=lambda path: path.stem,
)
def test_our_own_files_take_batches(path):
    assert unbatched(path) == []


@pytest.mark.parametrize(("model", "hops"), [("best", 64), ("paper", 16)])
def test_a_call_brings_many_hops_but_fewer_for_a_wide_layer(model, hops, monkeypatch):
    rows, run = [], OnnxRuntimeEngine.run

    def counted(self, function, t, inputs, outputs):
        if t != "solve":
            rows.append(inputs[0].shape[-2])
        run(self, function, t, inputs, outputs)

    monkeypatch.setattr(OnnxRuntimeEngine, "run", counted)
    scene = air.scene(70, length=1 << 17)
    lmlvamp.recover(scene.y, air.RATE, model=model, engine="onnxruntime", **scene.stated)
    assert np.median(rows) == hops


@pytest.mark.parametrize(
    ("model", "curve", "stated"),
    [("paper", "tanh", True), ("fast", "tanh", True), ("fast", "clip", False)],
)
def test_results_ignore_buffers_and_threads(model, curve, stated):
    scene = air.scene(42, curve, 1 << 15)
    options = {"model": model, "engine": "onnxruntime", **(scene.stated if stated else {})}
    first, *others = (
        air.run(lmlvamp.recover_cc(air.RATE, threads=threads, **options), scene.y, cut=cut).y
        for cut, threads in [(10**7, 1), (201, 1), (1801, 1), (10**7, 3)]
    )
    for other in others:
        np.testing.assert_array_equal(other, first)


@pytest.mark.parametrize(
    "node",
    [
        helper.make_node("Reshape", ["f1.1.own", "f1.1.one_row"], ["f1.1.next_stats"]),
        helper.make_node("ReduceMean", ["f1.1.own"], ["f1.1.next_stats"], axes=[0]),
    ],
    ids=["fails on a batch", "mixes the rows"],
)
def test_a_graph_that_needs_one_row_gets_one(node, tmp_path):
    """With one row, neither node changes anything."""
    original = loading.read("paper")[0].path
    proto = onnx.load(original)
    last = next(each for each in proto.graph.node if each.output[0] == node.output[0])
    last.output[0] = "f1.1.own"
    proto.graph.node.append(node)
    proto.graph.initializer.append(numpy_helper.from_array(np.array([1, 4]), "f1.1.one_row"))
    onnx.save(proto, tmp_path / "own.onnx")
    assert unbatched(tmp_path / "own.onnx") == [("f1", 1)]
    scene = air.scene(44, length=1 << 14)
    own, expected = (
        lmlvamp.recover(scene.y, air.RATE, model=model, engine="onnxruntime", **scene.stated)
        for model in (tmp_path / "own.onnx", original)
    )
    np.testing.assert_allclose(own, expected, atol=1e-5)
