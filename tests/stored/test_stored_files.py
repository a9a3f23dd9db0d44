# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of each released format version still work. They are never made anew."""

import shutil
from pathlib import Path

import air
import numpy as np
import pytest
import torch
from gnuradio import lmlvamp
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._simulation.front_ends import quantize
from gnuradio.lmlvamp._simulation.receiver import Stages
from gnuradio.lmlvamp._tools.coexist.plan_file import load_plan
from lmlvamp_training.config import Config
from lmlvamp_training.train import train
from recording_samples import read_all

STORED = Path(__file__).parent
PAPER = {"architecture": "paper", "scenes": "paper", "interferer": "unknown", "sensed_share": 0}


@pytest.mark.parametrize("engine", ["native", "onnxruntime"])
@pytest.mark.parametrize(
    ("name", "curve", "sinr"), [("paper", "tanh", 20.5), ("phase-aware", "clip", 19.9)]
)
def test_models_of_version_1(name, curve, sinr, engine):
    scene, model = air.scene(40, curve), STORED / f"model-v1-{name}.onnx"
    output = lmlvamp.recover(scene.y, air.RATE, model=model, engine=engine, **scene.stated)
    assert air.sinr(scene, output) > sinr - 0.2


@pytest.mark.parametrize("engine", ["native", "onnxruntime"])
def test_a_model_of_version_2(engine):
    scene = air.carriers(air.voices(0), 211e3, "tanh")
    stated = {"model": STORED / "model-v2-tracking.onnx", "front_end": "tanh", "sat_level_dbfs": 0}
    output = lmlvamp.recover(scene.y, air.RATE, engine=engine, **stated)
    assert air.channel_sinr(scene, scene.y) < -15
    assert air.channel_sinr(scene, output) > 23


def test_a_profile_of_version_1():
    scene = air.scene(45, air.amplifier)
    output = lmlvamp.recover(scene.y, air.RATE, air.WANTED, front_end=STORED / "profile-v1.json")
    assert air.sinr(scene, output) > 20


def test_a_learned_profile_of_version_2():
    """It was learned from a simulated receiver with this mixer and these rails."""
    scene = air.scene(38)
    faults = 10 ** (-18 / 20) * abs(scene.u) ** 2 + 10 ** (-30 / 20) * (scene.u.conj() + 1)
    y = quantize(scene.u + np.exp(0.25j * np.pi) * faults, 12, 1.0)
    output = lmlvamp.recover(y, air.RATE, air.WANTED, front_end=STORED / "profile-v2.json")
    assert air.sinr(scene, y) < 10
    assert air.sinr(scene, output) > 23


def test_a_learned_profile_of_version_3():
    """It was learned from a simulated receiver with these baseband stages."""
    profile = lmlvamp.Profile.load(path := STORED / "profile-v3.json")
    found = [profile.sat_level, profile.mixer[1], *np.hstack(profile.baseband)]
    saved = [0.70493, 0.0001 - 0.00018j, 0.05371, 0.0499, 0.00736, 0.01562, 0.01533 - 0.00013j]
    np.testing.assert_allclose(found, saved, atol=1e-5)
    assert (profile.sample_rate, profile.measurement["peak_dbfs"]) == (1e6, -2.9)
    stages = Stages(iq_skew_samples=0.03, baseband_ip3_dbfs=14)
    others = [("narrow-fm", 290e3, 5e3, -9), ("narrow-fm", -85e3, 5e3, -9)]
    scene = air.carriers(others, -290e3, lambda u: stages.receive(u, FrontEnd("none"), 1), 1 << 16)
    output = lmlvamp.recover(scene.y, air.RATE, model="fast", front_end=path)
    assert air.channel_sinr(scene, scene.y) < 3
    assert air.channel_sinr(scene, output) > 20


@pytest.mark.parametrize("name", ["recovered-v1.sigmf-meta", "recovered-v1.sigmf"])
def test_sigmf_with_our_extension_of_version_1(name):
    recording, samples = read_all(STORED / name)
    np.testing.assert_allclose(samples, 0.25 * np.exp(0.1j * np.pi * np.arange(256)), atol=1e-4)
    assert (recording.rate, recording.tunings()) == (1e6, [(0, 1e8), (128, 2e8)])
    assert recording.annotations[0]["core:freq_lower_edge"] == 100.04e6
    assert recording.description["lmlvamp:settings"]["model"] == "fast"


@pytest.mark.parametrize(
    ("name", "keys"),
    [("checkpoint-v1.pt", PAPER), ("checkpoint-v1-phase-aware.pt", {"front_end": "clip"})],
)
def test_a_checkpoint_of_version_1(tmp_path, name, keys):
    """It was saved after two steps of four."""
    config = Config(**keys, iterations=1, hidden=2, steps=4, batch=2, length=512)
    resumed = train(config, Path(shutil.copy(STORED / name, tmp_path)), resume=True)
    unbroken = train(config, tmp_path / "new.pt")
    torch.testing.assert_close(resumed.state_dict(), unbroken.state_dict(), atol=1e-4, rtol=0)


def test_a_coexistence_plan_of_version_1():
    plan = load_plan(STORED / "plan-v1.toml")
    assert (plan.sample_rate, plan.sweep.offset_hz) == (2e6, (500e3, 700e3))


def test_a_coexistence_plan_of_version_2():
    plan = load_plan(STORED / "coexist-v2" / "plan.toml")
    assert (plan.version, plan.simulated.ip2_dbfs, plan.simulated.rails_dbfs) == (2, 50, 0)


def test_a_coexistence_plan_of_version_3():
    plan = load_plan(STORED / "coexist-v3" / "plan.toml")
    assert (plan.version, plan.simulated.iq_skew_samples) == (3, 0.01)
    assert [each.offset(550e3) for each in plan.interferer] == [550e3, 1110e3]
