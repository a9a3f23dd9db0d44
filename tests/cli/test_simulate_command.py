# SPDX-License-Identifier: GPL-3.0-or-later
import json
import re
import resource
import shlex
from pathlib import Path

import numpy as np
import pytest
import sigmf
from command_helpers import rows, spawn
from gnuradio.lmlvamp import Profile
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._simulation import front_ends
from gnuradio.lmlvamp._simulation.carriers import CARRIERS
from gnuradio.lmlvamp._simulation.receiver import Stages
from gnuradio.lmlvamp._simulation.scores import sinr_db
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


@pytest.mark.parametrize("name", ["none", "cubic", "tanh", "rapp", "clip", "amp.json"])
def test_the_scene_is_the_curve_of_truth_plus_reference(cli, name):
    bands = ["--wanted", "-3M:-1M@-26", "--interferer", "1M:2M@-9", "--interferer", "3M:4M@-9"]
    level = [] if name == "amp.json" else ["--sat-level", 20 * np.log10(0.25)]
    assert cli("simulate", *SHORT, *bands, "--front-end", name, *level, "--noise", -120).status == 0
    y, truth, reference = scene()
    assert (dbfs(truth), dbfs(reference)) == pytest.approx((-26, -5.99), abs=0.01)
    np.testing.assert_allclose(y, front_ends.curve(name)(4 * (truth + reference)) / 4, atol=1e-4)
    for path in Path().glob("*.sigmf-meta"):
        sigmf.sigmffile.fromfile(path).validate()


def test_an_amplifier_a_mixer_and_rails(cli):
    options = "--front-end cubic --ip3 12 --ip2 20 --image-rejection 30 --dc-offset -35 --rails 0"
    result = cli("simulate", *SHORT, *options.split(), "--noise", -200)
    assert rows(result.out)["front end"] == (
        "cubic at 3.7 dBFS, IP2 20.0 dBFS, image 30.0 dB down, DC offset -35.0 dBFS, "
        "rails at 0.0 dBFS"
    )
    y, truth, reference = scene()
    level = 10 ** (12 / 20) * 2 / 27**0.5
    expected = Stages(20, 30, -35, 0).receive(truth + reference, FrontEnd("cubic"), level)
    np.testing.assert_allclose(y, expected, atol=1e-5)
    settings = json.loads(Path(SHORT[0]).read_text())["global"]["lmlvamp:settings"]
    assert settings["stages"]["ip2_dbfs"] == 20 and settings["output_noise_dbfs"] is None


@pytest.mark.parametrize(
    ("option", "stages", "words"),
    [
        ("--image-rejection 40", Stages(image_rejection_db=40), "image 40.0 dB down"),
        ("--iq-skew -0.03", Stages(iq_skew_samples=-0.03), "Q late by -0.03 samples"),
        ("--baseband-ip3 12", Stages(baseband_ip3_dbfs=12), "baseband IP3 12.0 dBFS"),
    ],
)
def test_a_fault_of_i_and_q_alone(cli, option, stages, words):
    result = cli("simulate", *SHORT, "--front-end", "none", *option.split(), "--noise", -200)
    assert rows(result.out)["front end"] == f"no amplifier, {words}"
    y, truth, reference = scene()
    np.testing.assert_allclose(y, stages.receive(truth + reference, FrontEnd("none"), 1), atol=1e-5)


@pytest.mark.parametrize("converter", ["iq", "real"])
def test_a_decimator_follows_the_rails(cli, converter):
    options = f"--front-end clip --oversampling 4 --converter {converter} --noise -200"
    result = cli("simulate", *SHORT, *options.split())
    assert rows(result.out)["front end"].endswith(f"decimated by 4, {converter} converter")
    y, truth, reference = scene()
    stages = Stages(oversampling=4, converter=converter)
    np.testing.assert_allclose(y, stages.receive(truth + reference, FrontEnd("clip"), 1), atol=1e-5)
    assert y.real.max() > 1.1


def test_the_closing_command_states_a_profile_only_if_it_is_the_whole_receiver(cli):
    arguments = "simulate", *SHORT, "--force", "--front-end", "amp.json"
    assert "amp.json" in cli(*arguments).out.splitlines()[-1]
    assert "amp.json" not in cli(*arguments, "--rails", -15).out.splitlines()[-1]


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


@pytest.mark.parametrize("kind", CARRIERS)
def test_a_carrier_reaches_the_converter_whole_and_at_its_level(cli, kind):
    options = "--rate 10M --wanted -3.004M:-2.996M@-50 --interferer 0.9M:1.1M@2 --noise -200"
    receiver = "--front-end", "clip", "--bits", 8
    result = cli("simulate", *SHORT, *options.split(), *receiver, "--interferer-signal", kind)
    assert (result.status, result.err) == (0, "")
    y, truth, reference = scene()
    assert (dbfs(truth), dbfs(reference)) == pytest.approx((-50, 2), abs=0.01)
    if kind not in ("am", "keyed"):  # a filter would put a ripple on the envelope
        np.testing.assert_allclose(abs(reference), 10**0.1, rtol=1e-6)
    rails = np.clip((truth + reference).view(np.float32), -1, 127 / 128)
    np.testing.assert_allclose(y.view(np.float32), rails, atol=0.501 / 128)


def test_bursts_key_one_interferer_inside_its_channel_and_change_nothing_else(cli):
    options = "--rate 1M --force --interferer 100k:125k@0 --interferer 300k:325k@-6"
    keyed = "--interferer-bursts", "0.01:0.015", "--interferer-bursts", "steady"
    runs = []
    for more in ((), keyed):
        result = cli("simulate", *SHORT, *options.split(), "--interferer-signal", "fsk", *more)
        runs.append(scene())
    assert result.out.count("fsk, 0.01 s on and 0.015 s off") == 1
    meta = json.loads(Path("s.sigmf-meta").read_text())["global"]["lmlvamp:settings"]
    assert [each.get("off_s") for each in meta["interferers"]] == [0.015, None]

    place = np.arange(60_000) % 25_000
    on, off = (place > 200) & (place < 9800), place > 10_000
    assert np.array_equal(np.array(runs[0])[:, on], np.array(runs[1])[:, on])
    np.testing.assert_allclose(abs(runs[1][2][off]), 10**-0.3, rtol=1e-6)
    power = abs(np.fft.fft(runs[1][2])) ** 2
    assert power[9000:15_000].sum() < 1e-8 * power.sum()  # from 150 to 250 kHz


def test_the_manual_puts_a_signal_on_the_ghost_of_two_voices(cli):
    manual = (Path(__file__).parents[2] / "docs" / "recordings.md").read_text()
    command = re.search(r"lmlvamp (simulate voices.*)", manual.replace("\\\n", ""))[1]
    assert cli(*command.replace("voices", "s").split(), "--samples", "200k").status == 0
    y, truth, _ = scene()
    assert sinr_db(truth, y, (581.25 / 2400, 593.75 / 2400)) < -10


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
        ("s.sigmf --ip3 9 --sat-level 0", "give one"),
        ("s.sigmf --ip3 9 --front-end clip", "--ip3 needs an amplifier"),
        ("s.sigmf --ip3 9 --front-end amp.json", "--ip3 needs an amplifier"),
        ("s.sigmf --ip2 inf", "--ip2 must be"),
        ("s.sigmf --image-rejection -30", "--image-rejection must be from 0"),
        ("s.sigmf --iq-skew 2", "--iq-skew must be from -1 to 1"),
        ("s.sigmf --baseband-ip3 nan", "--baseband-ip3 must be"),
        ("s.sigmf --oversampling 0", "oversampling must be a whole number from 1 to 64"),
        ("s.sigmf --converter real", "needs an oversampling of 2"),
        ("s.sigmf --seed -1", "--seed"),
        ("s.sigmf --front-end auto", "--front-end"),
        ("s.sigmf --wanted-signal odfm", "neither a file"),
        ("s.sigmf --interferer-signal ofdm --interferer-signal bursty", "once"),
        ("s.sigmf --wanted-signal z_433M_250k.cs8 --samples 9k", "too short"),
        ("s.sigmf --wanted-signal z_433M_250k.cs8", "silent"),
        ("s.sigmf --interferer-bursts steady --interferer-bursts steady", "bursts once"),
        ("s.sigmf --interferer-bursts 0.01", "ON:OFF in seconds"),
        ("s.sigmf --interferer-bursts 1ms:3ms", "ON:OFF in seconds"),
        ("s.sigmf --interferer-bursts 0.01:nan", "ON:OFF in seconds"),
        ("s.sigmf --interferer-bursts 0.01:0", "must each last 16 samples"),
        ("s.sigmf --interferer-bursts 10:30", "fills the scene, which lasts 0.1 s"),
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
