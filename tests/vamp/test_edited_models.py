# SPDX-License-Identifier: GPL-3.0-or-later
"""The native engine runs only the graphs that it computes, and no engine reads another file."""

from pathlib import Path

import air
import numpy as np
import onnx
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._model import loading
from lmlvamp_training import config, networks
from lmlvamp_training.export import export
from onnx import helper, numpy_helper

CONFIGS = Path(__file__).parents[2] / "training" / "configs"
PAPER = next(file.path for file in loading.read("paper") if file.contract.interferer == "unknown")


def first(model, operation):
    return next(node for node in model.graph.node if node.op_type == operation)


def constant(model):
    tensors = (node.attribute[0].t for node in model.graph.node if node.op_type == "Constant")
    return next(tensor for tensor in tensors if tensor.data_type == onnx.TensorProto.FLOAT)


def doubled(tensor):
    tensor.CopyFrom(
        numpy_helper.from_array(
            np.asarray(2 * numpy_helper.to_array(tensor), np.float32), tensor.name
        )
    )


def another_activation(model):
    first(model, "Sigmoid").op_type = "Tanh"


def swapped_inputs(model):
    inputs = first(model, "Div").input
    inputs[:] = inputs[::-1]


def another_step(model):
    node = first(model, "Sigmoid")
    place, result = list(model.graph.node).index(node), node.output[0]
    node.output[0] = "between"
    model.graph.node.insert(place + 1, helper.make_node("Sqrt", ["between"], [result]))


def another_constant(model):
    constant(model).CopyFrom(numpy_helper.from_array(np.array(0.5, np.float32)))


def edited(folder, edit):
    edit(model := onnx.load(PAPER))
    (path := folder / "edited.onnx").write_bytes(model.SerializeToString())
    return path


def recovered(model, engine):
    scene = air.scene(45, length=2048)
    return lmlvamp.recover(
        scene.y, air.RATE, model=model, engine=engine, frames=True, **scene.stated
    )


@pytest.mark.parametrize(
    "edit", [another_activation, swapped_inputs, another_step, another_constant]
)
def test_an_edited_graph_is_left_to_onnx_runtime(tmp_path, edit):
    path = edited(tmp_path, edit)
    with pytest.raises(lmlvamp.InputError, match="does not compute.*use the onnxruntime engine"):
        recovered(path, "native")
    assert np.any(recovered(path, "onnxruntime") != recovered(PAPER, "onnxruntime"))


def test_edited_weights_run_alike_on_both_engines(tmp_path):
    path = edited(tmp_path, lambda model: doubled(model.graph.initializer[1]))
    native, other = (recovered(path, engine) for engine in loading.ENGINES)
    assert np.linalg.norm(native - other) < 1e-3 * np.linalg.norm(other)
    assert np.linalg.norm(native - recovered(PAPER, "native")) > 1e-2 * np.linalg.norm(other)


@pytest.mark.parametrize(
    "name", ["fast-tanh", "fast-clip", "fast-tanh-air", "fast-clip-air", "paper-known"]
)
@pytest.mark.parametrize("hidden", [2, 37])
def test_whatever_training_exports_is_native(tmp_path, name, hidden):
    settings = config.load(CONFIGS / f"{name}.toml", ["iterations=2", f"hidden={hidden}"])
    export(networks.build(settings), settings, tmp_path / "m.onnx", "test")
    assert len(loading.load(tmp_path / "m.onnx", "native")) == 1


def elsewhere(tensor):
    tensor.ClearField("raw_data")
    tensor.data_location = onnx.TensorProto.EXTERNAL
    tensor.external_data.add(key="location", value="weights.bin")
    return tensor


def spare():
    return elsewhere(numpy_helper.from_array(np.zeros(1, np.float32), "spare"))


def in_a_branch(model):
    branch = helper.make_graph([], "branch", [], [], [spare()])
    model.graph.node.append(helper.make_node("If", ["x"], ["y"], then_branch=branch))


@pytest.mark.parametrize("engine", loading.ENGINES)
@pytest.mark.parametrize(
    "edit",
    [
        lambda model: elsewhere(model.graph.initializer[0]),
        lambda model: elsewhere(constant(model)),
        lambda model: model.graph.sparse_initializer.add(values=spare()),
        lambda model: model.functions.add(
            node=[helper.make_node("Constant", [], ["y"], value=spare())]
        ),
        in_a_branch,
    ],
    ids=["weight", "constant", "sparse", "function", "branch"],
)
def test_no_tensor_may_lie_in_another_file(tmp_path, edit, engine):
    with pytest.raises(lmlvamp.InputError, match="in another file"):
        loading.load(edited(tmp_path, edit), engine)
