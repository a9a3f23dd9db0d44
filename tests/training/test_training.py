# SPDX-License-Identifier: GPL-3.0-or-later
import json
from pathlib import Path

import air
import numpy as np
import pytest
import torch
from gnuradio import lmlvamp
from gnuradio.lmlvamp._model import loading
from lmlvamp_training import config, networks, train
from lmlvamp_training.__main__ import main
from lmlvamp_training.algorithm import Unrolled
from lmlvamp_training.export import export
from lmlvamp_training.networks import paper

CONFIGS = Path(__file__).parents[2] / "training" / "configs"
SMALL = ["steps=4", "batch=2", "length=1024", "iterations=2"]


def trained(folder, name, *overrides, flags=()):
    model = folder / "model.onnx"
    arguments = [CONFIGS / f"{name}.toml", model, "--checkpoint", folder / "model.pt", *flags]
    status = main([*map(str, arguments), *(f"--set={item}" for item in overrides)])
    return status, model


def test_a_short_run_learns_and_the_block_runs_its_export(tmp_path):
    scene, scores = air.scene(45), []
    for steps in (1, 250):
        overrides = (f"steps={steps}", "iterations=2", "hidden=16", "inr_db=[40, 50]")
        status, model = trained(
            tmp_path, "paper-unknown", *overrides, "inr_focus_db=[40, 50]", flags=["--force"]
        )
        assert status == 0
        block = lmlvamp.recover_cc(air.RATE, model=model, **scene.stated)
        output = air.run(block, np.pad(scene.y, (0, block.delay()))).y[block.delay() :]
        scores.append(air.sinr(scene, output))
    assert scores[1] > max(scores[0], air.sinr(scene, scene.y)) + 4
    assert "--set steps=250" in loading.read(model)[0].contract.training["command"]


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("paper-known", ["loss=plain", "learn_beta=true"]),
        ("paper-known", ["iterations=1"]),
        ("fast-clip", []),
        ("fast-tanh", ["front_end=rapp", "am_pm_deg=10"]),
        ("fast-tanh", ["front_end={profile}"]),
    ],
)
def test_every_option_trains_all_weights(tmp_path, name, overrides):
    drive = np.linspace(0, 4, 200)
    lmlvamp.Profile(0.5, np.c_[drive, drive / np.hypot(1, drive), drive]).save(tmp_path / "p.json")
    overrides = [*SMALL, *(item.format(profile=tmp_path / "p.json") for item in overrides)]
    settings = config.load(CONFIGS / f"{name}.toml", overrides)
    torch.manual_seed(settings.seed)
    before = networks.build(settings).state_dict()
    after = train.train(settings, tmp_path / "m.pt").state_dict()
    for key, weights in after.items():
        assert weights.isfinite().all() and not torch.equal(weights, before[key]), key


def test_a_resumed_run_ends_like_an_unbroken_one(tmp_path, monkeypatch):
    settings = config.load(CONFIGS / "fast-tanh.toml", SMALL)
    unbroken = train.train(settings, tmp_path / "a.pt").state_dict()
    save = train._save

    def save_and_stop(*arguments):
        save(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(train, "CHECKPOINT_STEPS", 2)
        patch.setattr(train, "_save", save_and_stop)
        train.train(settings, tmp_path / "b.pt")
    resumed = train.train(settings, tmp_path / "b.pt", resume=True).state_dict()
    assert all(torch.equal(resumed[key], unbroken[key]) for key in unbroken)


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("step=3", "unknown key 'step'"),
        ("steps=many", "steps must be of type int"),
        ("snr_db=10", "snr_db must be a pair"),
        ("inr_db=[80, 0]", "inr_db must be"),
        ("length=1000", "multiple of 512"),
        ("architecture=big", "architecture must be"),
        ("front_end=soft", "profile"),
    ],
)
def test_bad_configs(tmp_path, capsys, override, cause):
    status, model = trained(tmp_path, "fast-tanh", override)
    assert (status, model.exists()) == (2, False)
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_as_windows_saves_it(tmp_path, encoding):
    clean = CONFIGS / "best-clip.toml"
    (tmp_path / "c.toml").write_text(clean.read_text(), encoding, newline="\r\n")
    assert config.load(tmp_path / "c.toml", []) == config.load(clean, [])


def test_a_new_architecture_runs_on_onnxruntime(tmp_path):
    class Inverse(torch.nn.Module):
        def forward(self, y, z1, memory, context, scene):
            size = torch.sqrt(y[0] ** 2 + y[1] ** 2 + 1e-12).clamp(max=0.99)
            gain = torch.log((1 + size) / (1 - size)) / (2 * size)
            return y[:2] * gain, memory, 1e4 * torch.ones_like(scene)

    settings = config.Config(iterations=1, sensed_share=0)
    model = Unrolled("inverse", [Inverse()], [paper.Spectral(1, False)])
    export(model, settings, tmp_path / "m.onnx", "test")
    scene = air.scene(35, length=1 << 14)
    options = {"model": tmp_path / "m.onnx", "engine": "onnxruntime", **scene.stated}
    block = lmlvamp.recover_cc(air.RATE, **options)
    output = air.run(block, np.pad(scene.y, (0, block.delay()))).y[block.delay() :]
    assert air.sinr(scene, output) > 25 > air.sinr(scene, scene.y) + 5


@pytest.mark.parametrize("family", loading.FAMILIES)
def test_each_shipped_model_was_made_from_its_config(family):
    for file in loading.read(family):
        made = file.contract.training | {"solve": file.contract.solve}
        settings = config.load(CONFIGS / f"{file.path.stem}.toml", [])
        assert f"training/configs/{file.path.stem}.toml" in made["command"]
        for key, value in vars(settings).items():
            # A key that is newer than a model has a default that changes nothing for it.
            recorded = made.get(key, json.loads(json.dumps(getattr(config.Config(), key))))
            assert recorded == (list(value) if isinstance(value, tuple) else value), key
