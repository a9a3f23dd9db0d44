# SPDX-License-Identifier: GPL-3.0-or-later
"""What driver=lmlvamp does to each sample, over a driver that plays a file."""

import os
import subprocess

import air
import numpy as np
import pmt
import pytest
import soapy_module_clients as clients
from coexist_fixtures import HERE
from gnuradio import gr, lmlvamp
from grc_helpers import DEFINITIONS
from SoapySDR import SOAPY_SDR_OVERFLOW

SCENE = air.scene(40, "clip")
BREAK = 30_000  # samples of output before it


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    folder = tmp_path_factory.mktemp("playback")
    flags = ["-std=c++17", "-shared", "-fPIC", "-Wall", "-Wextra", "-Werror"]
    source = HERE / "playback_driver.cc"
    subprocess.run(["c++", *flags, "-o", folder / "playback.so", source, "-lSoapySDR"], check=True)
    path = f"{folder}:{DEFINITIONS.parent / 'soapy'}"
    return os.environ | {"SOAPY_SDR_ROOT": str(folder), "SOAPY_SDR_PLUGIN_PATH": path}


def device(folder, samples, overflow=1 << 30):
    samples.tofile(file := folder / "in")
    radio = f"radio:driver=lmlvamp_playback,radio:file={file},radio:overflow={overflow}"
    return f"driver=lmlvamp,keep_up=false,{radio}"


@pytest.fixture
def play(env, tmp_path):
    def play(samples=SCENE.y, kind="CF32", changes=(), options="", **radio):
        arguments = f"{device(tmp_path, samples, **radio)},{options}"
        return clients.call(env, clients.play, arguments, kind, changes)

    return play


def block():
    """SoapySDR's default is a format of 16 bits."""
    return lmlvamp.recover_cc(air.RATE, bits=12)


def from_block(samples, key=None):
    """The block's output without its delay. A tag with this key marks the break."""
    recover = block()
    tags = (
        [gr.python_to_tag((BREAK + recover.delay(), pmt.intern(key), pmt.PMT_T, pmt.PMT_F))]
        if key
        else []
    )
    return air.run(recover, samples, tags=tags).y[recover.delay() :]


def test_each_channel_starts_with_the_radios_first_sample_and_keeps_its_time(play):
    played = play()
    assert np.array_equal(played.y, [from_block(SCENE.y), from_block(-SCENE.y)])
    assert min(played.results[:-1]) > 0 and played.results[-1] == 0  # as the radio gave it
    assert all(time_ns == 1000 * sample for sample, time_ns in played.times.items())
    assert played.sensors["lmlvamp_state"] == "recovering"
    assert float(played.sensors["lmlvamp_load"]) > 0 and played.sensors["lmlvamp_pace"] == "full"
    assert float(played.sensors["lmlvamp_skipped_fraction"]) == 0
    assert float(played.sensors["lmlvamp_estimated_gain_db"]) > 6
    low, high, gain_db = (
        float(played.sensors[f"lmlvamp_best_channel_{key}"])
        for key in ("low_hz", "high_hz", "gain_db")
    )
    assert low < high and gain_db >= float(played.sensors["lmlvamp_estimated_gain_db"])


def test_an_overflow_is_a_break_and_the_client_hears_of_it(play):
    played = play(overflow=BREAK + block().delay())
    assert played.results.count(SOAPY_SDR_OVERFLOW) == 1
    before = sum(played.results[: played.results.index(SOAPY_SDR_OVERFLOW)])
    assert before == BREAK + block().delay()
    assert played.times == {at: 1000 * at + 10**9 * (at >= before) for at in played.times}
    assert np.array_equal(played.y[0], from_block(SCENE.y, "rx_time"))
    assert not np.array_equal(played.y[0], from_block(SCENE.y))


def test_a_retune_is_a_break(play):
    played = play(changes={BREAK: ("setFrequency", 145e6)})
    assert np.array_equal(played.y[0], from_block(SCENE.y, "rx_freq"))


def test_a_new_rate_is_a_break(play):
    """The slow path is paced by the rate, so the new one is all but the old one."""
    played = play(changes={BREAK: ("setSampleRate", air.RATE + 1e-6)})
    assert np.array_equal(played.y[0], from_block(SCENE.y, "rx_rate"))


def test_the_bypass_is_a_setting_and_keeps_the_delay(play):
    played = play(changes={BREAK: ("writeSetting", "lmlvamp_bypass", "true")})
    y, after = played.y[0], slice(BREAK + 2048, played.y.shape[1])
    assert np.array_equal(y[:BREAK], from_block(SCENE.y)[:BREAK])
    assert np.array_equal(y[after], SCENE.y[after])
    assert played.sensors["lmlvamp_state"] == "bypassed"


def test_impulses_are_removed_on_request(play):
    clicked = air.scene(10, "clip").y
    clicked[5000::5000] = 0.9
    played = play(clicked, options="remove_impulses=true")
    assert abs(played.y[0]).max() < 0.5 and float(played.sensors["lmlvamp_removed_fraction"]) > 0


def test_cs16_makes_room_for_restored_peaks_and_gives_it_back(play):
    quiet = air.signal(np.random.default_rng(0), 1 << 16, air.WANTED, -20).astype(np.complex64)
    samples = np.concatenate([quiet, SCENE.y, np.tile(quiet, 40)])
    y, floats = play(samples, "CS16").y[0] / 32767, play(samples).y[0]
    for part in slice(0, 60_000), slice(-60_000, None):
        assert abs(y - floats)[part].max() < 1 / 32767
    loud = slice(120_000, 121_000)
    scale = np.vdot(floats[loud], y[loud]).real / np.vdot(floats[loud], floats[loud]).real
    assert abs(floats[loud].view(np.float32)).max() > 1.5
    assert abs(y - scale * floats)[loud].max() < 1 / 32767


def test_a_headroom_fixes_the_level_of_cs16(play):
    y = play(kind="CS16", options="headroom=20").y[0] / 32767
    assert abs(y - from_block(SCENE.y) / 10).max() < 1 / 32767


def test_automatic_gain_leaves_any_radios_amplifier_off(env, tmp_path):
    faint = (air.scene(0, length=1 << 21).u / 3000).astype(np.complex64)
    stages = {"PREAMP": 0, "PGA": 0}
    gains = clients.call(env, clients.listen, device(tmp_path, faint), stages, 1, 2)
    assert gains[-1]["PGA"] > 10 and {each["PREAMP"] for each in gains} == {0}
