# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of each released format version still work. They are never made anew."""

from pathlib import Path

import air
import pytest
from gnuradio import lmlvamp

STORED = Path(__file__).parent


@pytest.mark.parametrize("engine", ["native", "onnxruntime"])
@pytest.mark.parametrize(
    ("name", "curve", "sinr"), [("paper", "tanh", 20.5), ("phase-aware", "clip", 19.9)]
)
def test_models_of_version_1(name, curve, sinr, engine):
    scene, model = air.scene(40, curve), STORED / f"model-v1-{name}.onnx"
    output = lmlvamp.recover(scene.y, air.RATE, model=model, engine=engine, **scene.stated)
    assert air.sinr(scene, output) > sinr - 0.2


def test_a_profile_of_version_1():
    scene = air.scene(45, air.amplifier)
    output = lmlvamp.recover(scene.y, air.RATE, air.WANTED, front_end=STORED / "profile-v1.json")
    assert air.sinr(scene, output) > 20
