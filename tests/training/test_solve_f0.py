# SPDX-License-Identifier: GPL-3.0-or-later
"""The f0 that finds the solve's spectrum: its engines, its training and its place in a file."""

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
from lmlvamp_training.solve import export, spectra
from lmlvamp_training.solve import train as solve_train
from lmlvamp_training.solve.network import SolveF0

CONFIGS = Path(__file__).parents[2] / "training" / "configs"
OWN = '''
import torch


class Mean(torch.nn.Module):
    """A running mean of periodograms."""

    def __init__(self):
        super().__init__()
        self.logs = torch.nn.Parameter(torch.tensor([0.0, -2, -30, -12]))

    def forward(self, spectra, state):
        outlook = 0 * state[:, :2] + torch.tensor([-9, 9])
        return self.logs.exp()[:, None, None] + 0 * spectra, outlook


def build(config, iteration):
    return Mean()
'''


def weights(path):
    return export.weights(onnx.load(path))


def trained(folder, name, *settings, config="solve", more=()):
    path = folder / f"{name}.onnx"
    overrides = [word for each in ("batch=2", *settings) for word in ("--set", each)]
    checkpoint = ["--checkpoint", str(folder / f"{name}.pt")]
    assert main([str(CONFIGS / f"{config}.toml"), str(path), *overrides, *checkpoint, *more]) == 0
    return path


@pytest.mark.parametrize("order", [23, 47])
def test_pytorch_and_both_engines_agree(order, targets):
    scene, f0 = air.scene(43, "clip", 4096), SolveF0()
    f0.load_state_dict(weights(loading.shipped("fast-clip")))
    y, x = scene.y[: spectra.SPAN], scene.u[: spectra.SPAN].astype(np.complex64)
    received, restored = spectra.transform(torch.from_numpy(np.stack([[y], [x]])))
    prior, state = spectra.power(received) + 0.01, [0.3, 0, 0, 0, order == 47]
    with torch.no_grad():
        expected, outlook = spectra.next_prior(f0, restored, received, prior, torch.tensor([state]))
        precision = spectra.all_pole(expected, order)[0].resolve_conj()

    def check(engine):
        model = loading.load(loading.shipped("fast-clip"), engine)[0]
        found = _native._update_spectrum(model, y, x, prior[0].numpy(), state, order)
        np.testing.assert_allclose(found[0], expected[0], rtol=0.01)
        np.testing.assert_allclose(found[1], outlook[0], atol=0.01)
        np.testing.assert_allclose(found[2], precision[0], atol=0.02 * abs(precision[0, 0]))

    check("onnxruntime")
    for _ in targets:
        check("native")


def test_the_shipped_files_hold_one_network():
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
    assert not whole["exit.bias"].equal(SolveF0().exit.bias)
    contract = loading.read(parts)[0].contract
    assert (contract.solve, contract.front_end, contract.iterations) == ("best", "tanh", 20)


def test_your_own_f0_restores_the_stream(tmp_path, monkeypatch):
    (tmp_path / "running_mean.py").write_text(OWN)
    monkeypatch.chdir(tmp_path)
    path, scene = (
        trained(tmp_path, "own", "steps=1", "f0=running_mean:build"),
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
