# SPDX-License-Identifier: GPL-3.0-or-later
"""Tries the export of a user's own networks, since a trace can silently lose part of them."""

import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import onnx
import torch
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._model.contract import FRAME_SIZE, INPUTS, OUTPUTS

from .algorithm import Unrolled

ROWS = 8
TOLERANCE = 1e-3  # of a tensor's RMS: far more than rounding explains


@contextmanager
def blaming(function: str, whose: str) -> Iterator[None]:
    """Turns whatever a network raises into one line, with the place in the network's code."""
    try:
        yield
    except Exception as error:
        calls = traceback.extract_tb(error.__traceback__)
        pytorch = Path(torch.__file__).parent
        own = [c for c in calls if c.name == "forward" and pytorch not in Path(c.filename).parents]
        place = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(f"cannot export {function} of {whose}{place}: {cause}") from error


def check_outputs(
    names: Iterable[str], outputs: list[np.ndarray], expected: list[np.ndarray]
) -> None:
    for name, got, right in zip(names, outputs, expected, strict=True):
        if not np.isfinite(right).all():
            raise InputError(f"its {name} is not finite")
        if not np.linalg.norm(got - right) <= TOLERANCE * np.linalg.norm(right):
            raise InputError(
                f"its {name} differs in ONNX Runtime. Rows must not affect each other, "
                "and Python must not branch on a tensor's values or length"
            )


def compare(model: Unrolled, proto: onnx.ModelProto) -> None:
    """Runs each network and its graph on other values, and another length, than were traced."""
    from gnuradio.lmlvamp._model.onnxruntime_engine import OnnxRuntimeEngine, examples

    trials = []
    for function, t, network in model.networks():
        inputs, outputs = (
            examples(names[function], ROWS, FRAME_SIZE) for names in (INPUTS, OUTPUTS)
        )
        with blaming(function, f"iteration {t}"), torch.no_grad():
            expected = [x.numpy() for x in network(*map(torch.tensor, inputs))]
            shapes, due = ([x.shape for x in each] for each in (expected, outputs))
            if shapes != due:
                names = ", ".join(OUTPUTS[function])
                raise InputError(f"it must return {names} with the shapes {due}, not {shapes}")
        trials.append((function, t, inputs, outputs, expected))

    engine = OnnxRuntimeEngine(proto, len(model.f1))
    for function, t, inputs, outputs, expected in trials:
        with blaming(function, f"iteration {t}"):
            engine.graphs[function, t].run(inputs, outputs)
            check_outputs(OUTPUTS[function], outputs, expected)
