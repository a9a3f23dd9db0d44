# SPDX-License-Identifier: GPL-3.0-or-later
import re
import resource
import shlex
from pathlib import Path

import numpy as np
import pytest
import sigmf
from command_helpers import rows, spawn
from gnuradio.lmlvamp import Profile
from gnuradio.lmlvamp._simulation import front_ends
from recording_samples import read_all

SHORT = "s.sigmf-meta", "--samples", "60k"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    drive = np.linspace(0, 5, 200)
    curve = np.column_stack([drive, np.tanh(drive), 2 * drive])
    Profile(0.25, curve).save("amp.json")


def scene():
    return [
        np.fromfile(f"s{part}.sigmf-data", np.complex64) for part in ("", "-truth", "-reference")
    ]


def dbfs(x):
    return 10 * np.log10(np.mean(abs(x) ** 2))


@pytest.mark.parametrize("name", ["tanh", "rapp", "clip", "amp.json"])
def test_the_scene_is_the_curve_of_truth_plus_reference(cli, name):
    bands = ["--wanted", "-3M:-1M@-26", "--interferer", "1M:2M@-9", "--interferer", "3M:4M@-9"]
    level = [] if name == "amp.json" else ["--sat-level", 20 * np.log10(0.25)]
    assert cli("simulate", *SHORT, *bands, "--front-end", name, *level, "--noise", -120).status == 0
    y, truth, reference = scene()
    assert (dbfs(truth), dbfs(reference)) == pytest.approx((-26, -5.99), abs=0.01)
    np.testing.assert_allclose(y, front_ends.curve(name)(4 * (truth + reference)) / 4, atol=1e-4)
    for path in Path().glob("*.sigmf-meta"):
        sigmf.sigmffile.fromfile(path).validate()


def test_noise_bits_and_seed(cli):
    options = *SHORT, "--force", "--front-end", "clip", "--sat-level", 40, "--noise", -30
    runs = []
    for more in ([], [], ["--seed", 1], ["--bits", 4]):
        assert cli("simulate", *options, *more).status == 0
        runs.append(scene())
    assert dbfs((runs[0][0] - runs[0][1] - runs[0][2])[abs(runs[0][0]) < 99]) == pytest.approx(
        -30, abs=0.1
    )
    assert np.array_equal(runs[0], runs[1])
    assert not np.array_equal(runs[0][1], runs[2][1])
    assert set(runs[3][0].real * 8) == set(range(-8, 8))


def test_units_and_absolute_bands(cli):
    options = "--rate 2MHz --frequency 1.09GHz --wanted 1089.5:1089.7MHz --interferer 100kHz:0.3M"
    result = cli("simulate", *SHORT, *options.split())
    assert (result.status, result.err) == (0, "")
    assert rows(result.out)["wanted"].startswith("-500k:-300k Hz")


@pytest.mark.parametrize("option", ["--rate", "--frequency"])
def test_a_bare_number_that_looks_like_megahertz_gets_a_warning(cli, option):
    result = cli("simulate", *SHORT, option, "433.92")
    assert result.status == 0
    assert "simulate: warning: taking 433.92 as Hz; write 433.92k or 433.92M" in result.err


def test_a_recording_is_resampled_into_its_band(cli):
    tones = np.exp(2j * np.pi * np.outer(np.arange(5000), [10e3, 100e3]) / 250e3).sum(1)
    tones.astype(np.complex64).tofile("mine_433.92M_250k.cf32")
    options = "--rate 1M --wanted -350k:-250k --wanted-signal mine_433.92M_250k.cf32"
    assert cli("simulate", "s.sigmf", *options.split()).status == 0
    recording, truth = read_all("s-truth.sigmf")
    assert recording.rate == 1e6
    np.testing.assert_allclose(truth, 0.1 * np.exp(-0.58j * np.pi * np.arange(20000)), atol=1e-6)


@pytest.mark.parametrize("front_end", ["tanh", "amp.json"])
def test_the_closing_command_shows_a_gain(cli, front_end):
    command = cli("simulate", *SHORT, "--front-end", front_end).out.splitlines()[-1]
    text = rows(cli(*shlex.split(command)[1:], "--model", "fast").out)["true SINR"]
    before, after = map(float, re.findall(r"(\S+) dB", text))
    assert after > before + 6


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("s.cf32", "SigMF"),
        ("s.sigmf --samples 1G", "--samples must be"),
        ("s.sigmf --wanted 2M:4M", "overlaps"),
        ("s.sigmf --wanted -6M:0", "within -5M:5M"),
        ("s.sigmf --wanted -2M:0@900", "power"),
        ("s.sigmf --wanted -3:-1", "did you mean -3M:-1M"),
        ("s.sigmf --frequency 433MHz --interferer 434:435", "did you mean 434M:435M"),
        ("s.sigmf --noise nan", "--noise"),
        ("s.sigmf --seed -1", "--seed"),
        ("s.sigmf --front-end auto", "--front-end"),
        ("s.sigmf --wanted-signal odfm", "neither a file"),
        ("s.sigmf --interferer-signal ofdm --interferer-signal bursty", "once"),
        ("s.sigmf --wanted-signal z_433M_250k.cs8 --samples 9k", "too short"),
        ("s.sigmf --wanted-signal z_433M_250k.cs8", "silent"),
        ("old.sigmf", "--force"),
    ],
)
def test_bad_options_get_one_message_and_write_nothing(cli, arguments, cause):
    Path("z_433M_250k.cs8").write_bytes(bytes(4000))
    Path("old-reference.sigmf").touch()
    before = set(Path().iterdir())
    result = cli("simulate", *arguments.split())
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert cause in result.err
    assert set(Path().iterdir()) == before


def test_a_full_disk_leaves_no_part_of_a_scene():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (479_999, 479_999))

    result = spawn("simulate", *SHORT, preexec_fn=limit)
    assert b"File too large" in result.stderr
    assert [path.name for path in Path().iterdir()] == ["amp.json"]
