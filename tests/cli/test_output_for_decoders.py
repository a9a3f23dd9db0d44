# SPDX-License-Identifier: GPL-3.0-or-later
"""What the next program needs: its input's level, and a sample type that it reads."""

import json
import shutil
import subprocess
import wave
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import recording_samples as made
from command_helpers import FAST, clipped_counts, rows, spawn
from gnuradio.lmlvamp._simulation.waveforms import white

Cli = Callable[..., Any]
SAME = ["--output-format", "same"]


@pytest.fixture(autouse=True)
def folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def needs(program: str) -> pytest.MarkDecorator:
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def noisy_burst() -> bytes:
    """Cs8 of a carrier that clips, in noise that covers its ghosts."""
    index = np.arange(80_000)
    carrier = 0.85 * np.exp(0.77j * index) * (abs(index - 40_000) < 8000)
    parts = (carrier + 0.15 * white(np.random.default_rng(0), len(index))).astype(np.complex64)
    return np.clip(np.rint(128 * parts.view(np.float32)), -128, 127).astype(np.int8).tobytes()


@pytest.mark.parametrize("options", [[], SAME])
def test_integers_that_gain_nothing_keep_their_bytes(cli: Cli, options: list[str]) -> None:
    Path("in.cs8").write_bytes(noisy_burst())
    assert cli("recover", "in.cs8", "out.cf32", *FAST).status == 0
    assert abs(np.fromfile("out.cf32", np.float32)).max() > 1
    said = rows(cli("recover", "in.cs8", "out.cs8", *FAST, *options).out)
    assert Path("out.cs8").read_bytes() == noisy_burst()
    assert said["SINR gain"] == "0 dB: passing through"
    assert said.keys() & {"unchanged", "headroom", "scaled"} == {"unchanged"}


def test_a_live_pipe_that_gains_nothing_keeps_its_bytes() -> None:
    done = spawn("recover", "-", "-", "--format", "cs8", *FAST, *SAME, input=noisy_burst())
    assert done.stdout == noisy_burst() and b"unchanged" in done.stderr


def test_a_stated_curve_is_undone_though_no_ghost_shows(cli: Cli) -> None:
    clean = (0.2 * white(np.random.default_rng(0), 40_000)).astype(np.complex64)
    bent = clean * (0.4 * np.tanh(abs(clean) / 0.4) / abs(clean))
    np.rint(32768 * bent.view(np.float32)).astype("<i2").tofile("in.cs16")
    stated = "--front-end", "tanh", "--sat-level", str(20 * np.log10(0.4))
    for name in "out.cs16", "out.cf32":
        assert cli("recover", "in.cs16", name, *FAST, *stated).status == 0
    integers, floats = (made.read_all(Path(name))[1] for name in ("out.cs16", "out.cf32"))
    np.testing.assert_allclose(integers, floats, atol=1 / 32768)
    assert np.std(integers - clean) < np.std(bent - clean) / 2


@needs("rtl_433")
@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("gtwt02.cu8", "250000"),  # at the decoder's threshold
        ("ert_meters.cu8", "2359296"),  # weak bursts after one that clips
        ("brennstuhl_433.92M_250k.cu8", "250000"),  # the gain is found in mid-message
    ],
)
def test_rtl_433_loses_no_message(captures: Path, name: str, rate: str) -> None:
    def messages(data: bytes) -> int:
        """One that several decoders claim counts once."""
        line = ["rtl_433", "-c0", "-s", rate, "-Fjson", "-Mtime:rel", "-r", "cu8:-"]
        found = subprocess.run(line, input=data, capture_output=True).stdout.splitlines()
        return len({each["time"] for each in map(json.loads, found) if "model" in each})

    data = (captures / name).read_bytes()
    done = spawn("recover", "-", "-", "--format", "cu8", "--rate", rate, *SAME, input=data)
    assert messages(done.stdout) >= messages(data) > 0


@pytest.mark.parametrize(
    ("bits", "channels", "arguments", "written"),
    [
        (16, 2, "out.wav", "cs16"),
        (16, 1, "out.wav", "rs16"),
        (16, 1, "out.wav --wanted 1k:9k", "cs16"),
        (16, 2, "out.wav --output-format cf32", "cf32"),
        (16, 2, "out.sigmf-meta", "cf32"),
        (32, 2, "out.wav", "cf32"),
    ],
)
def test_only_a_wav_from_a_16_bit_wav_has_16_bits_unasked(
    cli: Cli, bits: int, channels: int, arguments: str, written: str
) -> None:
    data = (clipped_counts(5000).astype(f"<i{bits // 8}") << bits - 8).tobytes()
    Path("in.wav").write_bytes(made.riff(made.chunk(b"data", data), bits=bits, channels=channels))
    assert cli("recover", "in.wav", *arguments.split(), "--model", "fast").status == 0
    assert made.read_all(Path(arguments.split()[0]))[0].sample_type == written


@needs("jt9")
def test_jt9_decodes_more_of_audio_that_was_too_hot(cli: Cli, captures: Path) -> None:
    def messages(name: str) -> int:
        line = ["jt9", "-8", "-d", "2", "-m", "1", "-w", "0", name]
        return subprocess.run(line, capture_output=True).stdout.count(b"~")

    audio = made.read_all(captures / "ft8_20m_busy_01.wav")[1].real
    hot = np.clip(32768 * audio / np.median(abs(audio)), -32768, 32767).astype("<i2")
    with wave.open("hot.wav", "wb") as file:
        file.setparams((1, 2, 12_000, 0, "NONE", ""))
        file.writeframes(hot.tobytes())
    assert cli("recover", "hot.wav", "clean.wav").status == 0
    assert messages("clean.wav") > messages("hot.wav")
