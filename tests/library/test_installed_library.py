# SPDX-License-Identifier: GPL-3.0-or-later
"""C++ programs that are built outside the tree, against an install that has been moved."""

import json
import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import air
import numpy as np
import onnx
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._model.loading import FAMILIES, read
from grc_helpers import DEFINITIONS

HERE = Path(__file__).parent
STORED = HERE.parent / "stored"
MODEL = STORED / "model-v1-paper.onnx"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outside")
    # Naming the component leaves the manifest of a real install as it is.
    install = ["cmake", "--install", DEFINITIONS.parent, "--component", "Unspecified"]
    subprocess.run(install, env=os.environ | {"DESTDIR": str(folder / "root")}, check=True)
    prefix = next((folder / "root").rglob("include/gnuradio")).parents[1]
    configure = ["-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_BUILD_TYPE=None"]
    subprocess.run(["cmake", "-S", HERE / "outside", "-B", folder, *configure], check=True)
    subprocess.run(["cmake", "--build", folder], check=True)
    return SimpleNamespace(programs=folder, prefix=prefix)


def core_only(built, *arguments, samples=()):
    command = [built.programs / "core_only", *arguments]
    data = np.asarray(samples, np.complex64).tobytes()
    done = subprocess.run(command, input=data, capture_output=True, env={}, timeout=60)
    y = np.frombuffer(done.stdout, np.complex64)
    return SimpleNamespace(status=done.returncode, y=y, text=done.stderr.decode())


def gain_db(scene, y, delay):
    """Over the second half, once the front end has been found."""
    half = slice(len(y) // 2, len(y) - delay)
    return air.sinr(scene, y[delay:], half) - air.sinr(scene, scene.y, half)


def test_the_core_and_the_soapy_module_load_neither_gnu_radio_nor_python(built):
    for binary in built.programs / "core_only", next(built.prefix.rglob("liblmlvampSupport.so")):
        listing = subprocess.check_output(["ldd", binary], text=True, env={})
        names = " ".join(line.split()[0] for line in listing.splitlines())
        assert f"liblmlvamp.so.0.1 => {built.prefix}" in listing
        assert not any(word in names for word in ("gnuradio", "python", "protobuf", "boost"))


def test_the_core_recovers_and_says_what_the_block_says(built):
    scene, block = air.scene(40, "clip"), lmlvamp.recover_cc(air.RATE)
    done = core_only(built, "fast", samples=scene.y)
    assert np.array_equal(done.y, air.run(block, scene.y).y)
    assert gain_db(scene, done.y, block.delay()) > 6
    said = block.status()
    expected = [str(block.delay()), "recovering", said["reason"], said["advice"]]
    assert done.text.splitlines() == expected


@pytest.mark.parametrize(
    "model", [*FAMILIES, *sorted(STORED.glob("model-*.onnx"))], ids=lambda m: Path(m).stem
)
def test_cpp_and_python_load_the_same_models(built, model):
    curve = read(model)[0].contract.front_end
    scene = air.scene(40, curve, length=1 << 14)
    block = lmlvamp.recover_cc(air.RATE, model=model, **scene.stated)
    done = core_only(built, model, curve, samples=scene.y)
    assert done.y.any() and np.array_equal(done.y, air.run(block, scene.y).y)


@pytest.mark.parametrize("program", ["flowgraph", "flowgraph_by_flag"])
def test_a_cpp_flowgraph_loads_a_model_by_name(built, tmp_path, program):
    scene = air.scene(40, "clip")
    scene.y.tofile(tmp_path / "in")
    subprocess.run([built.programs / program, "in", "out"], cwd=tmp_path, check=True, timeout=60)
    y = np.fromfile(tmp_path / "out", np.complex64)
    assert gain_db(scene, y, lmlvamp.recover_cc(air.RATE).delay()) > 6


def test_arrays_that_overlap_are_refused(built):
    done = core_only(built, "fast", "overlap", samples=np.ones(10))
    assert (done.status, done.text) == (2, "the input and the output overlap\n")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("fastest", "No such file"),
        (HERE, "Is a directory"),
        ("/dev/zero", "64 MiB"),
        (__file__, "damaged"),
    ],
    ids=["missing", "folder", "endless", "text"],
)
def test_a_name_that_is_no_model(built, name, cause):
    done = core_only(built, name)
    assert done.status == 2 and cause in done.text and str(name) in done.text


def contract(**changes):
    def change(model):
        (entry,) = (entry for entry in model.metadata_props if entry.key == "lmlvamp")
        entry.value = json.dumps(json.loads(entry.value) | changes)

    return change


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (contract(version=4), "format version 4"),
        (contract(iterations=1 << 32 | 1), "invalid iterations"),
        (contract(front_end=7), "invalid front_end"),
        (contract(tracks=True), "invalid tracks"),
        (lambda model: model.ClearField("metadata_props"), "no lmlvamp contract"),
        (lambda model: model.graph.ClearField("initializer"), "are missing"),
        (lambda model: model.graph.initializer[0].external_data.add(), "in another file"),
    ],
)
def test_a_model_that_does_not_fit(built, tmp_path, change, cause):
    model = onnx.load(MODEL)
    change(model)
    (tmp_path / "model").write_bytes(model.SerializeToString())
    done = core_only(built, tmp_path / "model")
    assert done.status == 2 and cause in done.text


def test_a_model_that_was_cut_short(built, tmp_path):
    whole = MODEL.read_bytes()
    for length in np.random.default_rng(0).integers(len(whole), size=20):
        (tmp_path / "model").write_bytes(whole[:length])
        done = core_only(built, tmp_path / "model")
        assert done.status == 2 and "damaged" in done.text
