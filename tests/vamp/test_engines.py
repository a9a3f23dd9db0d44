# SPDX-License-Identifier: GPL-3.0-or-later
"""PyTorch, ONNX Runtime and every SIMD target compute the same thing."""

from dataclasses import replace
from pathlib import Path

import air
import numpy as np
import onnx
import pytest
import torch
from gnuradio import lmlvamp
from gnuradio.lmlvamp._blocks import array
from gnuradio.lmlvamp._model import loading
from gnuradio.lmlvamp._model.contract import METADATA_KEY, SOLVE_PREFIXES
from gnuradio.lmlvamp._model.front_end import ON_RAIL
from gnuradio.lmlvamp._simulation import front_ends
from lmlvamp_training import networks
from lmlvamp_training.algorithm import Inputs
from lmlvamp_training.batches import band_mask
from lmlvamp_training.config import Config
from lmlvamp_training.export import export
from lmlvamp_training.framing import Framing
from onnx.numpy_helper import to_array

# The RMS difference over the RMS of the restored input. docs/models.md states it.
TOLERANCE = 1e-4
PERIOD = 2048

CASES = [
    ("paper", "tanh", False, False),
    ("paper", "tanh", True, False),
    ("learned-beta", "tanh", True, False),
    # It takes a stated spectrum as it takes a learned one, which PyTorch cannot have.
    ("tracking", "tanh", False, False),
    *[
        (f"{family}-{curve}", curve, known, sensed)
        for family in ("fast", "best")
        for curve, known, sensed in [
            ("tanh", False, False),
            ("tanh", True, False),
            ("tanh", False, True),
            ("clip", False, False),
            ("clip", False, True),
        ]
    ],
]
TRACKING = Path(__file__).parents[1] / "stored" / "model-v2-tracking.onnx"
MEMBERS = {file.path.stem: file.path for name in ("fast", "best") for file in loading.read(name)}
MEMBERS["tracking"] = TRACKING


@pytest.fixture(scope="module")
def learned_beta(tmp_path_factory):
    torch.manual_seed(0)
    config = Config("paper", iterations=3, hidden=64, learn_beta=True, sensed_share=0)
    model = networks.build(config)
    # With an untrained f1, the stream would fall back to the plain signal.
    model.f1.load_state_dict(in_pytorch("paper", "tanh", True).f1.state_dict())
    with torch.no_grad():
        for f0 in model.f0[:-1]:
            f0.net.b2 += torch.tensor([0.02, 0.03])
    path = tmp_path_factory.mktemp("models") / "beta.onnx"
    export(model, config, path, "test")
    return path


def without_solve(path, folder):
    """A copy whose unrolled networks run wherever there is distortion."""
    (file,) = loading.read(path)
    contract = replace(file.contract, solve="")
    onnx.helper.set_model_props(file.proto, {METADATA_KEY: contract.to_json()})
    onnx.save(file.proto, folder / path.name)
    return folder / path.name


def in_pytorch(model, curve, known):
    other = "unknown" if known else "known"
    files = [f for f in loading.read(model) if f.contract.front_end == curve]
    file = next(f for f in files if f.contract.interferer != other)
    keys = ("architecture", "front_end", "iterations", "hidden", "learn_beta", "sensed_share")
    unrolled = networks.build(Config(**{key: file.contract.training[key] for key in keys}))
    weights = {w.name: torch.tensor(to_array(w)) for w in file.proto.graph.initializer}
    unrolled.load_state_dict({k: w for k, w in weights.items() if not k.startswith(SOLVE_PREFIXES)})
    return unrolled.eval()


def in_band(x):
    """The wanted band of one period, where the output's filter is flat."""
    return np.fft.ifft(np.fft.fft(x) * band_mask(np.divide(air.WANTED, air.RATE), len(x)))


def hidden_part(x, scene, guess):
    """With a sensed spectrum, the networks decide only what the front end surely hid."""
    if scene.stated["front_end"] == "tanh":
        return x[abs(scene.y) > 0.99]
    y, x, guess = (np.array(each, complex).view(float) for each in (scene.y, x, guess))
    return x[(abs(y) > 0.99) & (guess * y > 1.01)]


def pytorch_output(unrolled, scene, known, sensed, overlap):
    framing = Framing(PERIOD, overlap)

    def rails(x):
        return torch.tensor(np.stack([x.real, x.imag])).float().reshape(2, -1, framing.hop)

    variance, stated = np.zeros((2, 512))
    bands = [] if sensed else [scene.stated["wanted"], *scene.stated["interferers"][known:]]
    for low, high, dbfs in bands:
        mask = band_mask((low / air.RATE, high / air.RATE), 512)
        variance[mask], stated[mask] = 10 ** (dbfs / 10) / mask.mean(), 1
    y = rails(scene.y)
    inputs = Inputs(
        torch.cat([y, y.sign() * (y.abs() >= ON_RAIL)]),
        rails(scene.interferer * known),
        torch.tensor(np.stack([framing.leak(variance), stated]))
        .float()[:, None]
        .expand(-1, framing.hops, -1),
        torch.tensor([[variance.mean(), known, sensed, 1e-4]] * framing.hops).float(),
    )
    with torch.no_grad():
        *_, (v, x_hat) = unrolled(inputs, framing)
    if sensed:
        return torch.complex(*v).ravel().numpy()
    mask = 1 if overlap else torch.tensor(band_mask(np.divide(air.WANTED, air.RATE), 512))
    return torch.complex(*framing.synthesise(x_hat * mask)).ravel().numpy()


def options(scene, known, sensed):
    changes = {"wanted": None} if sensed else {}
    return {**scene.stated, **changes, **({"interferers": []} if known or sensed else {})}


def difference(a, b, scale):
    return np.sqrt(np.mean(abs(a - b) ** 2) / np.mean(abs(scale) ** 2))


@pytest.mark.parametrize("overlap", [False, True], ids=["frames", "stream"])
@pytest.mark.parametrize(("model", "curve", "known", "sensed"), CASES)
def test_engines_match_pytorch(
    model, curve, known, sensed, overlap, learned_beta, targets, tmp_path, monkeypatch
):
    if model in MEMBERS:
        model = without_solve(MEMBERS[model], tmp_path)
    model = learned_beta if model == "learned-beta" else model
    scene = air.scene(40 if curve == "clip" else 44, curve, PERIOD)
    expected = pytorch_output(in_pytorch(model, curve, known), scene, known, sensed, overlap)
    # PyTorch takes the stream as periodic, so the kernel gets periods enough to forget its start.
    before, after = (40 if sensed else 6), 4 * overlap
    monkeypatch.setattr(array, "settling_passes", lambda head: 0)  # so settling would add nothing

    def output(engine):
        return lmlvamp.recover(
            np.tile(scene.y, before + 1 + after),
            air.RATE,
            reference=np.tile(scene.interferer, before + 1 + after) if known else None,
            model=model,
            engine=engine,
            frames=not overlap,
            **options(scene, known, sensed),
        )[before * PERIOD :][:PERIOD]

    def check(engine, note):
        got, wanted = output(engine), expected
        if sensed:
            # Elsewhere the output must be an input that the front end turns into what was seen.
            miss = front_ends.curve(curve)(got) - scene.y
            assert abs(miss[abs(scene.y) < 0.8]).max() < TOLERANCE, note
            got, wanted = (hidden_part(x, scene, expected) for x in (got, wanted))
            assert len(got) > 50
        elif overlap:
            got, wanted = in_band(got), in_band(wanted)
        assert difference(got, wanted, scene.u) < TOLERANCE, note

    for target in targets:
        check("native", target)
    check("onnxruntime", "onnxruntime")


def test_engines_match_with_a_learned_spectrum(targets):
    voices = [("narrow-fm", 43e3, 5e3, -3), ("narrow-fm", 127e3, 5e3, -3)]
    scene = air.carriers(voices, 211e3, "tanh", 1 << 14)
    stated = {"model": TRACKING, "front_end": "tanh", "sat_level_dbfs": 0}
    expected = lmlvamp.recover(scene.y, air.RATE, engine="onnxruntime", **stated)
    assert air.channel_sinr(scene, expected) > air.channel_sinr(scene, scene.y) + 20
    for target in targets:
        output = lmlvamp.recover(scene.y, air.RATE, **stated)
        assert difference(output, expected, scene.u) < TOLERANCE, target


@pytest.mark.parametrize(
    ("model", "curve"),
    [("paper", "tanh"), ("fast", "tanh"), ("fast", "clip"), (TRACKING, "tanh")],
)
@pytest.mark.parametrize("inr", [-60, 80])
def test_engines_match_on_extreme_inputs(model, curve, inr, targets):
    scene = air.scene(inr, curve, PERIOD)
    scene.y[:512] = 0
    scene.y[512:520] = [1e-42, -1e-30j, 1, -1j, 1 + 1j, 3.9, -3.9j, 0]
    expected = pytorch_output(in_pytorch(model, curve, False), scene, False, False, False)
    scale = np.concatenate([scene.y, expected])

    def output(engine):
        keywords = {"model": model, "engine": engine, "frames": True, **scene.stated}
        return lmlvamp.recover(scene.y, air.RATE, **keywords)

    assert difference(output("onnxruntime"), expected, scale) < TOLERANCE
    for target in targets:
        assert difference(output("native"), expected, scale) < TOLERANCE, target


def dense(net, steepness=1):
    net.w1.normal_(0, steepness)
    net.b1.normal_(-2 * steepness, steepness)


def steep(net):
    dense(net, 300)


def one_input(net):
    """With one input for each unit, no slack in the bounds on the others can hide a wrong one."""
    units, inputs = net.w1.shape
    net.w1.normal_(0, 2).mul_(torch.eye(inputs)[torch.arange(units) % inputs])
    net.b1.uniform_(-1, 0)


@pytest.mark.parametrize(
    ("architecture", "curve", "hidden", "draw"),
    [
        ("paper", "tanh", 9, steep),
        *[("phase-aware", curve, 5, dense) for curve in ("tanh", "clip")],
        *[("phase-aware", c, 70, draw) for c in ("tanh", "clip") for draw in (dense, one_input)],
    ],
)
def test_shortcuts_hold_for_any_weights(architecture, curve, hidden, draw, targets, tmp_path):
    """The native engine skips hidden units that are off, and the limit on a sigmoid's input."""
    torch.manual_seed(1)
    config = Config(architecture, front_end=curve, iterations=2, hidden=hidden, sensed_share=0)
    model = networks.build(config)
    with torch.no_grad():
        for f1 in model.f1:
            draw(f1.net)
            f1.net.w2.normal_(0, 0.5 / hidden)
    export(model, config, tmp_path / "drawn.onnx", "test")
    scene = air.scene(44, curve, PERIOD)
    expected = pytorch_output(model.eval(), scene, False, False, False)
    keywords = {"model": tmp_path / "drawn.onnx", "frames": True, **scene.stated}
    for target in targets:
        output = lmlvamp.recover(scene.y, air.RATE, **keywords)
        assert difference(output, expected, expected) < TOLERANCE, target
