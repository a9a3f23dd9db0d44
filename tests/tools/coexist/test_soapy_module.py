# SPDX-License-Identifier: GPL-3.0-or-later
"""driver=lmlvamp, with real clients above it and Debian's drivers of simulated radios below."""

import json
import subprocess

import air
import numpy as np
import pytest
import soapy_module_clients as clients
from grc_helpers import DEFINITIONS
from simulated_radios import Radios
from soapy_module_clients import call
from test_radio_pipes import distortion_db

RTLSDR, HACKRF = (f"driver=lmlvamp,radio:driver={name}" for name in ("rtlsdr", "hackrf"))
LENGTH = 1 << 18


@pytest.fixture
def radios(tmp_path_factory, tmp_path):
    radios = Radios(tmp_path_factory, tmp_path)
    radios.env["SOAPY_SDR_PLUGIN_PATH"] += f":{DEFINITIONS.parent / 'soapy'}"
    radios.env["GR_CONF_LOG_LOG_FILE"] = "stderr"
    return radios


def on_air(radios, folder, samples):
    samples.astype(np.complex64).tofile(folder / "air.cf32")
    return radios.env | {"LMLVAMP_RADIO_AIR": str(folder / "air.cf32")}


def blocker():
    """Above the centre. At 24 dB of gain it is 2 dB over full scale."""
    return air.signal(np.random.default_rng(1), LENGTH, (150e3, 290e3), -22)


def output(env, *command):
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_it_is_found_only_by_name(radios):
    assert "driver = lmlvamp\n" not in output(radios.env, "SoapySDRUtil", "--find")
    assert output(radios.env, "SoapySDRUtil", f"--find={HACKRF}").count("(lmlvamp)") == 2
    second = output(radios.env, "SoapySDRUtil", f"--find={HACKRF},serial={2:032}")
    assert second.count("(lmlvamp)") == 1 and f"radio:serial = {2:032}" in second


@pytest.mark.parametrize(
    ("device", "its_own"),
    [(RTLSDR, "TUNER gain range"), (HACKRF, "TX Channel 0")],
    ids=["rtlsdr", "hackrf"],
)
def test_a_probe_shows_the_radio_and_our_sensors(radios, device, its_own):
    probe = output(radios.env, "SoapySDRUtil", f"--probe={device}")
    for line in its_own, "Stream formats: CF32, CS16", "Supports AGC: YES", "lmlvamp_advice":
        assert line in probe


def test_settings_reach_the_radio_and_its_own_agc_stays_off(radios):
    assert call(radios.env, clients.control, RTLSDR) == (145e6, 2.4e6, 28, "true", True, False)
    assert "tuned 145000000" in radios.events()


def test_a_retune_keeps_the_correction(radios):
    assert call(radios.env, clients.correction_after_a_retune, RTLSDR) == 57


def test_an_overall_gain_waits_for_manual_mode(radios):
    before, after = call(radios.env, clients.overall_gain, HACKRF, 24)
    assert before == 32 and after == 24


def test_an_overall_gain_leaves_a_hackrfs_amplifier_off(radios):
    assert call(radios.env, clients.overall_gain, HACKRF, 70)[1] == 70
    assert "amp_on" not in radios.events()


def test_a_transmitter_is_left_as_it_is(radios):
    assert call(radios.env, clients.transmit, HACKRF) == 1000
    assert radios.events("tx") == ["tx_on", "tx_off"]


def test_bad_arguments_name_the_cause(radios):
    causes = {
        "driver=lmlvamp,radio:driver=nothing": "cannot open the radio 'driver=nothing'",
        "driver=lmlvamp,radio:driver=lmlvamp": "the radio's own driver",
        f"{RTLSDR},model=fastest": "cannot read the model fastest",
        f"{RTLSDR},threads=two": "threads must be from 1 to 64",
        f"{RTLSDR},headroom=-3": "headroom must be from 0 to 60",
        f"{RTLSDR},bypass=maybe": "bypass must be true or false",
        f"{RTLSDR},wanted=5k": "wanted must be LOW:HIGH",
    }
    errors = call(radios.env, clients.errors, *causes)
    for cause, error in zip(causes.values(), errors, strict=True):
        assert cause in error


@pytest.mark.parametrize(
    ("device", "stages"),
    [(RTLSDR, {"TUNER": 25}), (HACKRF, {"LNA": 16, "VGA": 8})],
    ids=["rtlsdr", "hackrf"],
)
def test_gr_soapy_gets_recovered_samples(radios, tmp_path, device, stages):
    env = on_air(radios, tmp_path, blocker())
    y, state = call(env, clients.flowgraph, device, stages, 2 * LENGTH)
    clipped = np.clip(10 ** (24 / 20) * blocker().astype(complex).view(float), -1, 1).view(complex)
    assert distortion_db(y) < distortion_db(clipped) - 8
    assert state == "recovering"


def test_automatic_gain_turns_an_rtlsdr_up_while_a_tracker_retunes_it(radios, tmp_path):
    env = on_air(radios, tmp_path, blocker())
    gains = call(env, clients.listen, RTLSDR, {"TUNER": 0}, 1.5, 1, True)
    assert 10 < gains[-1]["TUNER"] < 26


def test_automatic_gain_turns_a_hackrf_down_and_leaves_its_amplifier_off(radios, tmp_path):
    """From 52 dB, the driver's overall gain would switch the amplifier on."""
    env = on_air(radios, tmp_path, blocker() / 100)
    gains = call(env, clients.listen, HACKRF, {"LNA": 40, "VGA": 34, "AMP": 0}, 2)
    assert 40 <= sum(gains[-1].values()) <= 64
    assert {each["AMP"] for each in gains} == {0}


def test_automatic_gain_turns_up_radios_whose_stages_are_not_gains_in_db(radios):
    airspy, sdrplay = (f"driver=lmlvamp,radio:driver={x}" for x in ("airspy", "lmlvamp_reducing"))
    assert call(radios.env, clients.listen, airspy, {"LNA": 0, "VGA": 4}, 1.5)[-1]["VGA"] > 4
    last = call(radios.env, clients.listen, sdrplay, {"IFGR": 59, "RFGR": 4}, 0.4)[-1]
    assert last["IFGR"] < 59 and last["RFGR"] == 4


def sensor_beside_voices():
    """A message in pulse widths, under an intermodulation product of two carriers."""
    bits = np.unpackbits(np.frombuffer(bytes.fromhex("c0ffee42"), np.uint8))
    pulses = np.concatenate([np.arange(800) < (200 if bit else 500) for bit in bits])
    keying = np.pad(pulses, (LENGTH // 2, LENGTH // 2 - len(pulses)))
    rng = np.random.default_rng(2)
    voices = sum(
        air.signal(rng, LENGTH, air.channel(at, 5e3), -1, "narrow-fm") for at in (190e3, 370e3)
    )
    return voices + 0.08 * keying * np.exp(-0.2j * np.arange(LENGTH))


def test_rtl_433_decodes_what_a_filter_alone_loses(radios, tmp_path):
    def messages(env, *source):
        decoder = (
            "-c 0 -s 1000k -R 0 -X n=test,m=OOK_PWM,s=200,l=500,r=2000 -Y minlevel=-35 -F json"
        )
        lines = output(env, "rtl_433", *decoder.split(), *source).splitlines()
        return sum(json.loads(line).get("codes") == ["{32}c0ffee42"] for line in lines)

    def filtered(samples):
        spectrum = np.fft.fft(samples) * (abs(np.fft.fftfreq(LENGTH)) < 0.06)
        np.tile(np.fft.ifft(spectrum), 2).astype(np.complex64).tofile(tmp_path / "filtered.cf32")
        return "-r", tmp_path / "filtered.cf32"

    scene = sensor_beside_voices()
    assert messages(radios.env, *filtered(scene)) == 2
    assert messages(radios.env, *filtered(np.clip(scene.view(float), -1, 1).view(complex))) == 0
    env = on_air(radios, tmp_path, scene / 10 ** (28 / 20))
    assert (
        messages(env, "-d", f"{RTLSDR},wanted=-60k:60k", "-g", "TUNER=28", "-n", str(6 * LENGTH))
        >= 2
    )
