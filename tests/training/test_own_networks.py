# SPDX-License-Identifier: GPL-3.0-or-later
"""A researcher's own f1 and f0, named in a config."""

import re
import runpy
import shutil
import sys
from pathlib import Path

import pytest
from gnuradio import lmlvamp
from lmlvamp_training.__main__ import main

EXAMPLES = Path(__file__).parents[2] / "training" / "examples"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield
    sys.modules.pop("own_networks", None)


def train(*overrides):
    return main(["own_networks.toml", "own.onnx", *(f"--set={item}" for item in overrides)])


def test_the_example_learns_and_runs_in_the_vector_block(capsys):
    assert train("steps=100") == 0
    runpy.run_path("vector_block.py")["main"]("own.onnx")
    plain, recovered = map(float, re.findall(r"(\S+) dB", capsys.readouterr().out))
    assert recovered > plain + 8
    with pytest.raises(lmlvamp.InputError, match="use the onnxruntime engine"):
        lmlvamp.recover_vcc(1e6, model="own.onnx")


@pytest.mark.parametrize("kept", ["f1", "f0"])
def test_either_network_may_stay_the_papers(kept):
    assert train(f'{kept}=""', "steps=2", "iterations=2") == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("def build_f1(", "def other(", "cannot import the builder of f1"),
        ("return Shrinker()", "return 1", "must return a torch.nn.Module"),
        ("pad(error, (0, 3))", "error", "with the shapes"),
        ("stats[:, :1]", "stats[:, :1] + float(stats.sum())", "differs in ONNX Runtime"),
        ("torch.sigmoid(doubt)", "torch.atanh(doubt / 9)", "cannot export f1 of iteration 0"),
    ],
    ids=["absent", "no module", "wrong shape", "lost in the trace", "no such operation"],
)
def test_a_mistake_is_named_before_any_training(capsys, old, new, message):
    source = Path("own_networks.py")
    source.write_text(source.read_text().replace(old, new))
    assert train() == 2 and message in capsys.readouterr().err
    assert not Path("runs").exists() and not Path("own.onnx").exists()
