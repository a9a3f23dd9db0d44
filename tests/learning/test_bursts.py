# SPDX-License-Identifier: GPL-3.0-or-later
"""A steady carrier beside bursts. Between them it is alone, and says nothing about the curve."""

import air
import numpy as np
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._model.front_end import FrontEnd

LENGTH = 1 << 20
LATE = slice(LENGTH // 2, None)
GHOST, CLEAR = -41e3, 330e3


@pytest.mark.parametrize("centre", [GHOST, CLEAR])
@pytest.mark.parametrize(
    ("model", "front_end", "dbfs", "burst_dbfs", "period"),
    [
        ("fast", FrontEnd("tanh"), -3, -6, 200_000),
        ("best", FrontEnd("cubic"), -6, -9, 40_000),
        ("fast", FrontEnd("rapp", 1, 10), -4, -4, 70_000),
    ],
    ids=["tanh", "cubic", "learned"],
)
def test_the_recovery_holds_between_bursts(model, front_end, dbfs, burst_dbfs, period, centre):
    gate = np.clip(200 * (np.sin(2 * np.pi * np.arange(LENGTH) / period) - 0.5), 0, 1)
    others = [("narrow-fm", 43e3, 5e3, dbfs), ("narrow-fm", 127e3, 5e3, burst_dbfs)]
    scene = air.carriers(others, centre, front_end.apply, LENGTH, width=20e3, gate=gate)
    output = lmlvamp.recover(scene.y, air.RATE, model=model)
    plain, got, ideal = (air.channel_sinr(scene, x, LATE) for x in (scene.y, output, scene.u))
    assert got > max(plain, ideal - 1)
