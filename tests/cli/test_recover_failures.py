# SPDX-License-Identifier: GPL-3.0-or-later
import array
import fcntl
import os
import resource
import shutil
import signal
import subprocess
import termios
import time
from pathlib import Path

import pytest
from command_helpers import FAST, LMLVAMP, clipped_counts, spawn
from gnuradio import lmlvamp

DATA = clipped_counts(40_000).tobytes()
MODELS = Path(lmlvamp.__file__).parent / "models"
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.cs8").write_bytes(DATA)
    Path("old.cf32").write_bytes(b"precious")


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("o.cf32 --wanted -300k:0 --interferer -100k:200k", "overlaps"),
        ("o.cf32 --interferer 0:200k --interferer 100k:300k", "overlaps"),
        ("o.cf32 --wanted 400k:600k", "outside"),
        ("o.cf32 --wanted 200k:100k", "low edge"),
        ("o.cf32 --wanted 200k", "not a band"),
        ("o.cf32 --sat-level nan", "saturation level"),
        ("o.cf32 --bits 99999999999999", "bits"),
        ("o.cf32 --threads 0", "threads"),
        ("o.cf32 --threads 99999999999999", "threads"),
        ("o.cf32 --model missing.onnx", "missing.onnx"),
        ("o.cf32 --model cut.onnx", "cut.onnx"),
        ("o.cf32 --model tanh.onnx --front-end clip", "trained for"),
        ("o.cf32 --model paper", "cannot sense"),
        ("o.cf32 --front-end tnah", "front end"),
        ("o.cf32 --reference short.cs8", "5 samples, not 40000"),
        ("o.cf32 --reference short.bin", "--reference-format"),
        ("o.cf32 --truth short.cs8", "the truth short.cs8 must be as long"),
        ("o.cf32 --truth - --reference -", "only one"),
        ("in.cs8 --force", "also the input"),
        ("link.cs8 --force", "also the input"),
        ("tanh.onnx --force --model tanh.onnx", "also the model"),
        ("old.cf32", "--force"),
        ("nowhere/o.cf32", "does not exist"),
        ("o.cf32 --report old.cf32", "--force"),
        ("o.cf32 --report link.cs8 --force", "also the input"),
        ("o.cf32 --report ./o.cf32 --force", "both the output and the report"),
        ("o.cf32 --report nowhere/r.html", "does not exist"),
        ("o.cf32 --save-profile old.cf32", "--force"),
        ("o.cf32 --save-profile link.cs8 --force", "also the input"),
        ("o.cf32 --save-profile -", "needs a file name"),
        ("o.cf32 --save-profile r --report r", "both the report and the saved profile"),
        ("o.cf32 --save-profile p.json --front-end clip --sat-level 0", "nothing to learn"),
        ("/dev/full", "/dev/full: No space left"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(cli, arguments, cause):
    shutil.copy(MODELS / "fast-tanh.onnx", "tanh.onnx")
    Path("cut.onnx").write_bytes(Path("tanh.onnx").read_bytes()[:5000])
    for name in ("short.cs8", "short.bin"):
        Path(name).write_bytes(DATA[:10])
    os.link("in.cs8", "link.cs8")
    before = contents()
    result = cli("recover", *FAST, "in.cs8", *arguments.split())
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert cause in result.err
    assert contents() == before


@pytest.mark.parametrize("role", ["reference", "truth"])
@pytest.mark.parametrize("piped", [DATA[:-2], DATA + DATA], ids=["short", "long"])
def test_a_piped_companion_of_the_wrong_length_leaves_nothing(role, piped):
    before, options = contents(), [f"--{role}", "-", f"--{role}-format", "cs8"]
    result = spawn("recover", "in.cs8", "o.cf32", *FAST, *options, input=piped)
    assert result.returncode == 2
    assert result.stderr.decode().splitlines() == [
        f"lmlvamp recover: the {role} standard input must be as long as in.cs8"
    ]
    assert contents() == before


@pytest.mark.parametrize("output", ["old.cf32", "o.cs16", "o.sigmf-meta", "o.wav"])
def test_a_full_disk_leaves_the_folder_as_it_was(output):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4 << 20, 4 << 20))

    Path("in.cs8").write_bytes(DATA * 16)
    before = contents()
    result = spawn("recover", "in.cs8", output, "--force", *FAST, preexec_fn=limit)
    assert result.returncode == 2
    assert result.stderr.decode() == f"lmlvamp recover: {output}: File too large\n"
    assert contents() == before


def test_a_report_that_does_not_fit_leaves_no_output(cli):
    result = cli("recover", "in.cs8", "o.cf32", *FAST, "--report", "/dev/full")
    assert result.status == 2
    assert "/dev/full: No space left" in result.err
    assert not Path("o.cf32").exists()


def started(*arguments):
    return subprocess.Popen([*LMLVAMP, "recover", *arguments, *FAST], **PIPES)


def ending(process):
    try:
        return process.wait(30), process.stderr.read().decode()
    finally:
        process.kill()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_the_wait_for_input_and_leaves_nothing(stop):
    before = contents()
    with started("-", "o.sigmf-meta", "--format", "cs8", "--report", "r.html") as process:
        process.stdin.write(DATA * 16)  # returns once most of it has been taken
        process.stdin.flush()
        assert contents().keys() > before.keys()
        process.send_signal(stop)
        assert ending(process) == (130, "lmlvamp recover: interrupted\n")
    assert contents() == before


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_the_wait_for_a_reader(stop):
    with started("in.cs8", "-") as process:
        assert len(process.stdout.read(8)) == 8
        process.send_signal(stop)
        assert ending(process) == (130, "lmlvamp recover: interrupted\n")


def test_a_signal_drops_the_few_bytes_that_a_full_pipe_has_not_taken():
    Path("in.cs8").write_bytes(DATA[: 2 * 8200])
    with started("in.cs8", "-") as process:
        assert fcntl.fcntl(process.stdout, fcntl.F_SETPIPE_SZ, 65536) == 65536
        waiting = array.array("i", [0])
        while waiting[0] < 65536 - 4096 and process.poll() is None:
            time.sleep(0.05)
            fcntl.ioctl(process.stdout, termios.FIONREAD, waiting)
        process.terminate()
        assert ending(process) == (130, "lmlvamp recover: interrupted\n")


def test_a_reader_that_leaves_ends_the_run():
    with started("in.cs8", "-") as process:
        process.stdout.read(8)
        process.stdout.close()
        assert ending(process) == (2, "lmlvamp recover: standard output: Broken pipe\n")
