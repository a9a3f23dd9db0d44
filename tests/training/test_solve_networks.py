# SPDX-License-Identifier: GPL-3.0-or-later
"""The networks around the solve: their engines, their training and their place in a file."""

from pathlib import Path

import air
import numpy as np
import onnx
import pytest
import torch
from gnuradio import lmlvamp
from gnuradio.lmlvamp import InputError, _native
from gnuradio.lmlvamp._model import loading
from lmlvamp_training import train
from lmlvamp_training.__main__ import main
from lmlvamp_training.config import SolveConfig
from lmlvamp_training.solve import export, spectra
from lmlvamp_training.solve import train as solve_train

CONFIGS = Path(__file__).parents[2] / "training" / "configs"
OWN = '''
import torch


class Mean(torch.nn.Module):
    """A running mean of periodograms."""

    def __init__(self):
        super().__init__()
        self.logs = torch.nn.Parameter(torch.tensor([0.0, -2, -30, -12]))

    def forward(self, spectra, state):
        outlook = 0 * state[:, :3] + torch.tensor([-9, -9, 9])
        return self.logs.exp()[:, None, None] + 0 * spectra[:4], outlook, state[:, :4] + 1


class Hold(torch.nn.Module):
    """Holds on the rail what fell inside it."""

    def forward(self, doubts, context):
        return torch.stack([0 * doubts[0], 0.1 * (doubts[0] < 0)])


def build(config, iteration):
    return Mean()


def hold(config, iteration):
    return Hold()
'''


def weights(path):
    return export.weights(onnx.load(path))


def shipped():
    return export.build(SolveConfig(warm_start=True)).requires_grad_(False)


def trained(folder, name, *settings, config="solve", more=()):
    path = folder / f"{name}.onnx"
    overrides = [word for each in ("batch=2", *settings) for word in ("--set", each)]
    checkpoint = ["--checkpoint", str(folder / f"{name}.pt")]
    assert main([str(CONFIGS / f"{config}.toml"), str(path), *overrides, *checkpoint, *more]) == 0
    return path


@pytest.mark.parametrize("order", [23, 47])
def test_pytorch_and_both_engines_agree_on_f0(order, targets):
    scene, f0 = air.scene(43, "clip", 4096), shipped()["f0"]
    y, x = scene.y[: spectra.SPAN], scene.u[: spectra.SPAN].astype(np.complex64)
    # The gate is open on the stretches of 32 samples that hold a doubt, and closes over the next.
    places, edges = [700, 705, 740, 1500], np.arange(0, spectra.SPAN + 1, 32)
    opened = np.isin(edges, [672, 704, 736, 768, 1472, 1504])
    gate = np.interp(np.arange(spectra.SPAN), edges, opened).astype(np.float32)
    received, restored, near = spectra.transform(torch.from_numpy(np.stack([[y], [x], [gate * x]])))
    prior, state = (
        spectra.power(received) + 0.01,
        [0.3, float(gate.mean()), 0.05, 2, 0, 0, 0, order == 47],
    )
    expected, outlook, context = spectra.next_prior(
        f0, restored, received, near, prior, torch.tensor([state])
    )
    precision = spectra.all_pole(expected, order)[0].resolve_conj()

    def check(engine):
        model = loading.load(loading.shipped("fast-clip"), engine)[0]
        found = _native._update_spectrum(model, y, x, places, prior[0].numpy(), state, order)
        np.testing.assert_allclose(found[0], expected[0], rtol=0.01)
        np.testing.assert_allclose(found[1], outlook[0], atol=0.01)
        np.testing.assert_allclose(found[2], context[0], atol=0.01)
        np.testing.assert_allclose(found[3], precision[0], atol=0.02 * abs(precision[0, 0]))

    check("onnxruntime")
    for _ in targets:
        check("native")


@pytest.mark.parametrize("count", [1, 37, 1000])
def test_pytorch_and_both_engines_agree_on_f1(count, targets):
    rng = np.random.default_rng(count)
    steps, values = rng.normal(size=(2, count)) * 10 ** rng.uniform(-3, 1, (2, count))
    deviations, held, weights = 10 ** rng.uniform(-7, 0, (3, count))
    doubts, context = (
        np.float32([steps, deviations, held, values, weights]),
        np.float32(rng.normal(size=4)),
    )
    expected = shipped()["f1"](torch.tensor(doubts)[:, None], torch.tensor(context)[None])[:, 0]

    def check(engine):
        found = _native._believe(
            loading.load(loading.shipped("fast-clip"), engine)[0], doubts, context
        )
        np.testing.assert_allclose(found[0], expected[0], rtol=0.01, atol=1e-3)
        np.testing.assert_allclose(found[1], expected[1], rtol=0.01)

    check("onnxruntime")
    for _ in targets:
        check("native")


def edited(folder, name, value):
    proto = onnx.load(loading.shipped("fast-clip"))
    (weight,) = (each for each in proto.graph.initializer if each.name == name)
    weight.CopyFrom(onnx.numpy_helper.from_array(np.float32(value), name))
    onnx.save(proto, folder / "edited.onnx")
    return folder / "edited.onnx"


def test_f1_gains_on_a_crowded_band_that_clips_deeply(tmp_path):
    scene, silent = air.scene(47, "clip"), edited(tmp_path, "f1.solve.last.bias", [0, -1e3])
    with_f1, without = (
        air.sinr(scene, air.live(lmlvamp.recover_cc(air.RATE, model=m), scene.y))
        for m in ("fast", silent)
    )
    assert with_f1 > without + 1


def test_an_f1_that_overflows_spoils_no_sample(tmp_path):
    scene, broken = air.scene(45, "clip"), edited(tmp_path, "f1.solve.last.bias", [3e38, -1e3])
    output = air.live(lmlvamp.recover_cc(air.RATE, model=broken), scene.y)
    assert np.isfinite(output).all() and air.sinr(scene, output) > air.sinr(scene, scene.y) + 5


def test_the_shipped_files_hold_the_same_networks():
    first, *others = (weights(f.path) for name in ("fast", "best") for f in loading.read(name))
    assert first and all(first[key].equal(each[key]) for each in others for key in first)


def test_a_resumed_run_equals_an_unbroken_one(tmp_path, monkeypatch):
    for module in (train, solve_train):
        monkeypatch.setattr(module, "CHECKPOINT_STEPS", 2)
    whole, save = weights(trained(tmp_path, "whole", "steps=4")), train._save

    def stop(*arguments):
        save(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(train, "_save", stop)
    with pytest.raises(AssertionError, match="130"):
        trained(tmp_path, "parts", "steps=4")
    monkeypatch.setattr(train, "_save", save)
    parts = trained(tmp_path, "parts", "steps=4", "base=best-tanh", "solve=best", more=["--resume"])
    assert all(whole[key].equal(value) for key, value in weights(parts).items())
    untrained = export.build(SolveConfig()).state_dict()
    assert not any(whole[key].equal(untrained[key]) for key in ("f0.exit.bias", "f1.last.bias"))
    contract = loading.read(parts)[0].contract
    assert (contract.solve, contract.front_end, contract.iterations) == ("best", "tanh", 20)


def test_your_own_networks_restore_the_stream(tmp_path, monkeypatch):
    (tmp_path / "running_mean.py").write_text(OWN)
    monkeypatch.chdir(tmp_path)
    path, scene = (
        trained(tmp_path, "own", "steps=1", "f0=running_mean:build", "f1=running_mean:hold"),
        air.scene(39, "clip"),
    )
    with pytest.raises(InputError, match="f0.solve.*use the onnxruntime engine"):
        lmlvamp.recover_cc(air.RATE, model=path)
    own, shipped = (
        air.live(lmlvamp.recover_cc(air.RATE, model=model, engine="onnxruntime"), scene.y)
        for model in (path, "fast")
    )
    assert air.sinr(scene, own) > air.sinr(scene, scene.y) + 10
    assert abs(own - shipped).max() > 0.01


@pytest.mark.parametrize(("solve", "method"), [("fast", "learned_solve"), ("''", "networks")])
def test_the_contract_says_whether_a_retrained_model_solves(tmp_path, solve, method):
    path = trained(tmp_path, "new", "steps=1", f"solve={solve}", config="fast-clip")
    scene, block = air.scene(39, "clip"), lmlvamp.recover_cc(air.RATE, model=path)
    gain = air.sinr(scene, air.live(block, scene.y)) - air.sinr(scene, scene.y)
    assert (gain > 10) == (block.status()["method"] == "learned_solve") == (method != "networks")
