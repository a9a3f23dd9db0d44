# SPDX-License-Identifier: GPL-3.0-or-later
import json
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pmt
import pytest
import recording_samples as made
from command_helpers import FAST, LMLVAMP, clipped_counts, linear, rows, spawn
from gnuradio import blocks, gr, lmlvamp
from gnuradio.lmlvamp._simulation.front_ends import quantize, tanh
from scipy.io import wavfile

COUNTS = clipped_counts(80_000)
SIGNAL = (COUNTS / 128 @ [1, 1j]).astype(np.complex64)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    COUNTS.tofile("in.cs8")


def test_every_format_gives_the_same_result(cli, monkeypatch):
    for name, value in (("COUNTS", COUNTS.astype(int)), ("PARTS", COUNTS / 128)):
        monkeypatch.setattr(made, name, value)
    monkeypatch.setattr(made, "SIGNAL", SIGNAL)
    s16 = made.stored("<i2")
    files = {
        "a.cf32": made.stored("<f4"),
        "a.CS16": s16,
        "prise de vue été.cu8": made.stored("u1"),
        **{f"pcm{width}.wav": made.pcm(width) for width in (1, 2, 3, 4)},
        "float.wav": made.riff(made.chunk(b"data", made.stored("<f4")), coding=3, bits=32),
        "kiwi.wav": made.riff(
            *(made.chunk(b"data", s16[at : at + 2048]) for at in range(0, len(s16), 2048))
        ),
        "a.npy": made.npy(SIGNAL),
        "excel.csv": made.csv("I,Q\r\n", "{},{}\r\n", encoding="utf-8-sig"),
        "a.sigmf": made.archive(),
    }
    for name, data in files.items():
        Path(name).write_bytes(data)
    others = [
        made.sigmf_pair(Path(), made.stored(">i2"), datatype="ci16_be"),
        made.meta_sink("inline.dat"),
        made.meta_sink("detached.dat", detached=True),
    ]
    expected = lmlvamp.recover(SIGNAL, 1e6, model="fast")
    assert abs(expected.real).max() > 1.2  # it was restored, not passed through
    for name in ["in.cs8", *files, *others]:
        assert cli("recover", name, "out.cf32", "--force", *FAST).status == 0
        np.testing.assert_array_equal(np.fromfile("out.cf32", np.complex64), expected, str(name))
    for output in ("-", "/dev/stdout"):
        with Path("in.cs8").open("rb") as file:
            piped = spawn("recover", "-", output, "--format", "cs8", *FAST, stdin=file)
        assert piped.stdout == expected.tobytes()
        assert b"80000 samples" in piped.stderr
    spawn("recover", "-", "piped.cf32", "--format", "cs8", *FAST, input=COUNTS.tobytes())
    assert Path("piped.cf32").read_bytes() == expected.tobytes()


@pytest.mark.parametrize("output", ["-", "/dev/stdout"])
def test_from_pipe_to_pipe_the_result_is_the_blocks_own(output):
    block, sink, graph = lmlvamp.recover_cc(1e6, bits=8), blocks.vector_sink_c(), gr.top_block()
    end = gr.python_to_tag(
        {"offset": len(SIGNAL), "key": pmt.intern("rx_time"), "value": pmt.PMT_T}
    )
    graph.connect(
        blocks.vector_source_c(np.pad(SIGNAL, (0, block.delay())), tags=[end]), block, sink
    )
    graph.run()
    piped = spawn("recover", "-", output, "--format", "cs8", *FAST, input=COUNTS.tobytes())
    assert piped.stdout == np.array(sink.data(), np.complex64)[block.delay() :].tobytes()


@pytest.mark.parametrize("wrong", ["cf32", "cs16", "cu8"])
def test_a_wrong_sample_type_gets_no_diagnosis(cli, wrong):
    result = cli("recover", "in.cs8", "out.cf32", "--format", wrong, *FAST)
    assert (result.status, list(rows(result.out))) == (0, ["wrote", "as", "doubt"])
    assert f"looks wrong: the bytes fit cs8, not {wrong}" in result.err


@pytest.mark.parametrize(
    ("name", "options", "front_end", "bits"),
    [
        ("in.cs8", [], "auto", 8),
        ("in.cs8", ["--front-end", "clip"], "clip", 8),
        ("in.cs8", ["--front-end", "auto", "--bits", "6"], "auto", 6),
        (
            "in.cs8",
            ["--model", "paper", "--wanted=-300k:-100k@-26", "--interferer=100k:300k@-3"],
            "auto",
            8,
        ),
        ("quiet.cs8", [], "auto", 8),
        ("soft.cs8", [], "auto", 8),
        ("in.cf32", [], "auto", None),
    ],
)
def test_the_sample_type_informs_sensing(cli, name, options, front_end, bits):
    (COUNTS // 2).tofile("quiet.cs8")
    soft = (128 * quantize(tanh(4 * linear(9000)), 8, 1).view(float)).astype(np.int8)
    assert soft.max() == 127  # a limited envelope touches the rails without being clipped
    soft.tofile("soft.cs8")
    SIGNAL.tofile("in.cf32")
    assert cli("recover", name, "out.sigmf-meta", *FAST, *options).status == 0
    settings = json.loads(Path("out.sigmf-meta").read_text())["global"]["lmlvamp:settings"]
    assert (settings["front_end"], settings["bits"]) == (front_end, bits)
    assert settings["sat_level_dbfs"] is None


@pytest.mark.parametrize("output", ["out.cf32", "out.cs16", "out.wav", "out.sigmf", "o.sigmf-meta"])
def test_empty_input_gives_empty_output(cli, output):
    Path("empty.cf32").touch()
    extras = "--report", "r.html", "--truth", "empty.cf32", "--reference", "empty.cf32"
    result = cli("recover", "empty.cf32", output, *FAST, *extras)
    assert (result.status, rows(result.out)["wrote"]) == (0, f"0 samples to {output}")
    assert "warning: empty.cf32: the input is empty" in result.err
    if output.endswith(".wav"):
        assert wavfile.read(output)[1].shape == (0, 2)
    elif output.endswith(".sigmf"):
        with tarfile.open(output) as archive:
            assert archive.getmember("out/out.sigmf-data").size == 0
    else:
        assert Path(output.replace("-meta", "-data")).read_bytes() == b""


def test_an_empty_pipe_gives_an_empty_pipe():
    result = spawn("recover", "-", "-", "--format", "cu8", *FAST, input=b"")
    assert (result.returncode, result.stdout) == (0, b"")
    assert b"warning: standard input: the input is empty" in result.stderr


@pytest.mark.parametrize("frames", [[], ["--frames"]])
@pytest.mark.parametrize("length", [1, 511, 513, 65536, 65537])
def test_any_length_comes_out_whole(cli, length, frames):
    SIGNAL[:length].tofile("in.cf32")
    assert cli("recover", "in.cf32", "out.cf32", "--truth", "in.cf32", *FAST, *frames).status == 0
    expected = lmlvamp.recover(SIGNAL[:length], 1e6, model="fast", frames=bool(frames))
    np.testing.assert_array_equal(np.fromfile("out.cf32", np.complex64), expected)


@pytest.mark.parametrize("value", [np.nan, np.inf, 3e38 + 3e38j, 0])
def test_a_bad_stretch_harms_only_its_surroundings(cli, value):
    damaged = SIGNAL.copy()
    damaged[30_000 : 30_001 if value else 32_000] = value
    damaged.tofile("in.cf32")
    stated = "--front-end", "clip", "--sat-level", "-0.07"
    result = cli("recover", "in.cf32", "out.cf32", *FAST, *stated, "--report", "r.html")
    assert (result.status, result.err) == (0, "")
    out = np.fromfile("out.cf32", np.complex64)
    assert np.isfinite(out).all()
    clean = lmlvamp.recover(SIGNAL, 1e6, model="fast", front_end="clip", sat_level_dbfs=-0.07)
    far = np.r_[:20_000, 45_000:80_000]
    assert np.mean(abs(out - clean)[far] ** 2) < 1e-6


def test_a_plain_run_loads_no_plotting():
    command = [sys.executable, "-X", "importtime", LMLVAMP[1], "recover", "in.cs8", "o.cf32", *FAST]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "lmlvamp._blocks.playback" in loaded
    assert "matplotlib" not in loaded
    assert "scipy" not in loaded


def test_rtl_433_still_decodes_its_sensor(cli, captures):
    if not shutil.which("rtl_433"):
        pytest.skip("rtl_433 is not installed")
    assert cli("recover", captures / "g001_433.92M_250k.cu8", "out_433.92M_250k.cf32").status == 0
    command = ["rtl_433", "-c", "0", "-F", "json", "-r", "out_433.92M_250k.cf32"]
    lines = subprocess.run(command, capture_output=True, check=True).stdout.splitlines()
    assert 24621 in [json.loads(line).get("module_id") for line in lines]
