# SPDX-License-Identifier: GPL-3.0-or-later
import json
import shutil

import air
import numpy as np
import onnx
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._model import loading
from hypothesis import given, settings
from hypothesis import strategies as st

PAPER = loading.read("paper")[0].path
STATED = air.scene(40, length=512).stated


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"wanted": (0, 2e5), "interferers": [(1e5, 3e5)]}, "overlaps the wanted band"),
        ({"interferers": [(0, 2e5), "100k:300k@0"]}, "overlaps the interferer"),
        ({"wanted": (4e5, 6e5)}, "outside the sampled band"),
        ({"wanted": (2e5, 1e5)}, "low edge below"),
        ({"wanted": (np.nan, 1e5)}, "low edge below"),
        ({"wanted": (0, 1e5, np.inf)}, "power of the wanted band"),
        ({"wanted": "1k-2k"}, "not a band"),
        ({"wanted": 5}, "a band is"),
        ({"interferers": (1e5, 2e5)}, "a band is"),
        ({"sample_rate": 0}, "sample rate"),
        ({"sample_rate": "1M"}, "sample_rate cannot be"),
        ({"sat_level_dbfs": np.nan}, "saturation level"),
        ({"bits": 1}, "bits"),
        ({"threads": 0}, "threads"),
        ({"engine": "gpu"}, "engine"),
        ({"front_end": "soft"}, "auto, tanh, clip or a profile"),
        ({"model": "fastest"}, "cannot read the model"),
        ({"model": "paper", "wanted": air.WANTED}, "--interferer"),
        ({**STATED, "model": "paper", "front_end": "clip"}, "tanh front end, not for clip"),
        ({**STATED, "model": PAPER, "reference": True}, "takes no reference"),
    ],
)
def test_bad_settings_name_their_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        lmlvamp.recover_cc(**{"sample_rate": air.RATE, **arguments})


def test_bad_arrays():
    y = np.zeros(10, complex)
    with pytest.raises(InputError, match="reference has 9 samples"):
        lmlvamp.recover(y, air.RATE, reference=y[1:])
    with pytest.raises(InputError, match="floating-point or complex array"):
        lmlvamp.recover(y.real.astype(int), air.RATE)
    for shape in ((5, 2), (1, 2, 5)):
        with pytest.raises(InputError, match="time on the last axis"):
            lmlvamp.recover(y.reshape(shape), air.RATE)


def with_contract(proto, **changes):
    entry = proto.metadata_props[0]
    entry.value = json.dumps({**json.loads(entry.value), **changes})


def with_nan(proto):
    tensor = proto.graph.initializer[0]
    tensor.raw_data = np.full(len(tensor.raw_data) // 4, np.nan, "f").tobytes()


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda p: p.ClearField("metadata_props"), "no lmlvamp contract"),
        (lambda p: with_contract(p, version=4), "format version 4"),
        (lambda p: with_contract(p, iterations=4), "lacks the output f1.3.v"),
        (lambda p: with_contract(p, front_end="rapp"), "invalid front_end"),
        (lambda p: with_contract(p, architecture="mine"), "use the onnxruntime engine"),
        (lambda p: with_contract(p, architecture="phase-aware"), "wrong size"),
        (lambda p: p.graph.initializer.pop(), "missing"),
        (with_nan, "not finite"),
    ],
)
def test_damaged_models(tmp_path, damage, cause):
    proto = onnx.load(PAPER)
    damage(proto)
    onnx.save(proto, tmp_path / "m.onnx")
    with pytest.raises(InputError, match=f"m.onnx: .*{cause}"):
        lmlvamp.recover_cc(air.RATE, model=tmp_path / "m.onnx", **STATED)


@settings(max_examples=40)
@given(st.integers(0, PAPER.stat().st_size - 1), st.sampled_from(["native", "onnxruntime"]))
def test_cut_off_models_are_refused(tmp_path_factory, length, engine):
    path = tmp_path_factory.mktemp("cut") / "m.onnx"
    path.write_bytes(PAPER.read_bytes()[:length])
    with pytest.raises(InputError, match="cannot use the model"):
        lmlvamp.recover_cc(air.RATE, model=path, engine=engine, **STATED)


def test_an_oversized_model_is_refused(tmp_path):
    with open(shutil.copy(PAPER, tmp_path), "r+b") as file:  # noqa: PTH123
        file.truncate(1 << 32)
    with pytest.raises(InputError, match="64 MiB"):
        lmlvamp.recover_cc(air.RATE, model=file.name)


@pytest.mark.parametrize("frames", [False, True])
@pytest.mark.parametrize("length", [0, 1, 255, 511, 513])
def test_short_input(length, frames):
    y = air.scene(20, lambda u: u).y[:length]
    np.testing.assert_array_equal(lmlvamp.recover(y, air.RATE, frames=frames), y)


@pytest.mark.parametrize("mode", ["paper", "stated", "sensed", "clip", "reference"])
@pytest.mark.parametrize("glitch", [np.nan, np.inf, 3e38, 9e5j, "zeros"])
def test_a_glitch_harms_only_its_neighbourhood(mode, glitch):
    scene = air.scene(38, "clip") if mode == "clip" else air.scene(45)
    options = {"wanted": air.WANTED} if mode in ("sensed", "clip") else dict(scene.stated)
    options["model"] = "paper" if mode == "paper" else "fast"
    if mode == "reference":
        options.update(reference=scene.interferer, interferers=[])
    clean = lmlvamp.recover(scene.y, air.RATE, **options)
    hit = slice(30000, 33000 if glitch == "zeros" else 30001)
    for x in (scene.y, scene.interferer):
        x[hit] = 0 if glitch == "zeros" else glitch
    output = lmlvamp.recover(scene.y, air.RATE, **options)
    assert np.isfinite(output).all()
    for part in (slice(10000, hit.start - 1500), slice(hit.stop + 2500, hit.stop + 16000)):
        assert air.sinr(scene, output, part) > air.sinr(scene, clean, part) - 1


@given(st.binary(min_size=8, max_size=64), st.sampled_from([-160, 0, 100]), st.booleans())
def test_any_bits_give_finite_output(data, level, wanted):
    y = np.resize(np.frombuffer(data[: len(data) // 8 * 8], np.complex64), 3000)
    options = {**STATED, "sat_level_dbfs": level, "model": "fast", "reference": y[::-1]}
    options["wanted"] = options["wanted"] if wanted else None
    assert np.isfinite(lmlvamp.recover(y, air.RATE, **options)).all()
