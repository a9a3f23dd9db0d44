# SPDX-License-Identifier: GPL-3.0-or-later
"""Front ends that are neither tanh nor rails, with nothing stated. The ideal is about 24 dB."""

import air
import numpy as np
import pmt
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._recordings import open_recording
from gnuradio.lmlvamp._simulation import front_ends
from gnuradio.lmlvamp._simulation.carriers import CARRIERS
from gnuradio.lmlvamp._simulation.receiver import Stages
from scipy.signal import resample

THIRD_ORDER, SECOND_ORDER = 211e3, 84e3  # where the ghosts of air.voices fall
LATE = slice(3 << 17, None)
models = pytest.mark.parametrize("model", ["fast", "best"])


def scene_with(dbfs, ghost, front_end, level_dbfs=0, **stages):
    def receiver(u):
        return Stages(**stages).receive(u, front_end, 10 ** (level_dbfs / 20))

    return air.carriers(air.voices(dbfs), ghost, receiver, length=1 << 19)


@models
@pytest.mark.parametrize(
    ("receiver", "stages"),
    [
        ((-7, THIRD_ORDER, FrontEnd("cubic"), 3), {}),
        ((-7, THIRD_ORDER, FrontEnd("rapp", 3, 20), -5), {}),
        ((-7, SECOND_ORDER, FrontEnd("clip")), {"ip2_dbfs": 30}),
        ((-1, SECOND_ORDER, FrontEnd("clip")), {"ip2_dbfs": 30}),
        ((-1, THIRD_ORDER, FrontEnd("rapp", 1.5, 5), 5), {"rails_dbfs": 0}),
    ],
    ids=["cubic", "knee with AM/PM", "mixer", "mixer and rails", "amplifier and rails"],
)
def test_it_is_learned_and_its_gain_is_told(model, receiver, stages):
    scene = scene_with(*receiver, **stages)
    output, status = lmlvamp.recover_with_status(scene.y, air.RATE, scene.band, model=model)
    before, after = (air.channel_sinr(scene, x, LATE) for x in (scene.y, output))
    assert before < 11 and after > 22
    # This lightly driven, the noise hardly lets anything tell a cubic from tanh.
    names = ["learned", *["tanh"] * (receiver[2] == FrontEnd("cubic"))]
    assert status["state"] == "recovering" and status["front_end"] in names
    assert status["estimated_gain_db"] == pytest.approx(after - before, rel=0.2)


@models
@pytest.mark.parametrize("kind", CARRIERS)
def test_a_clean_receiver_gets_no_curve(model, kind):
    others = [(kind, 43e3, 5e3, -16), (kind, 127e3, 5e3, -22)]
    y = air.carriers(others, THIRD_ORDER, lambda u: u, length=1 << 18).y
    output, status = lmlvamp.recover_with_status(y, air.RATE, model=model)
    assert (status["state"], status["estimated_gain_db"]) == ("idle", 0)
    np.testing.assert_array_equal(output, y)


@models
@pytest.mark.parametrize("level_dbfs", [-6, -3, 0, 6])
def test_a_wrongly_stated_curve_does_no_harm(model, level_dbfs):
    scene = scene_with(-7, THIRD_ORDER, FrontEnd("cubic"), 9)
    stated = {"front_end": "tanh", "sat_level_dbfs": level_dbfs}
    output = lmlvamp.recover(scene.y, air.RATE, model=model, **stated)
    assert air.channel_sinr(scene, output) > air.channel_sinr(scene, scene.y) - 0.5


@models
def test_gain_steps_every_50_ms_are_followed(model):
    scene = air.scene(44, length=1 << 20)
    step = int(0.05 * air.RATE)
    gain = np.where(np.arange(len(scene.y)) // step % 2, 0.5, 1)
    output = lmlvamp.recover(scene.y * gain, air.RATE, model=model)
    assert air.sinr(scene, output / gain, LATE) > air.sinr(scene, scene.y, LATE) + 5


@pytest.mark.parametrize("step", [1.25, 2])
def test_a_rise_of_the_gain_does_no_harm_before_it_is_measured(step):
    scene = air.scene(38, length=1 << 17)
    at = 100_000
    gain = np.where(np.arange(len(scene.y)) < at, 1, step)
    output = lmlvamp.recover(scene.y * gain, air.RATE) / gain
    soon = slice(at + 512, at + 4608)
    assert air.sinr(scene, output, soon) > air.sinr(scene, scene.y, soon) - 0.5


@pytest.mark.parametrize("inr", [55, 60])
def test_deep_saturation_keeps_its_level(inr):
    _, status = lmlvamp.recover_with_status(air.scene(inr).y, air.RATE)
    assert status["sat_level_dbfs"] == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(("curve", "inr"), [("clip", 40), ("tanh", 45), ("tanh", 55)])
def test_the_gain_that_is_told_allows_for_guessed_samples(curve, inr):
    scene = air.scene(inr, curve, length=1 << 17)
    output, status = lmlvamp.recover_with_status(scene.y, air.RATE, air.WANTED)
    gain = air.sinr(scene, output) - air.sinr(scene, scene.y)
    assert status["estimated_gain_db"] == pytest.approx(gain, abs=3)


@pytest.mark.parametrize("start", [0, 30_000, 60_000])
def test_bursts_of_wifi_do_not_pass_for_gain_steps(captures, start):
    with open_recording(captures / "dot11n_6.5mbps.dat", format="cs16") as recording:
        wifi = np.roll(recording.read(1 << 18), -start)[: 1 << 16]
    wifi = resample(wifi, 1 << 18) * np.exp(-2j * np.pi * 0.25 * np.arange(1 << 18))
    scene = air.scene(-100, lambda u: front_ends.tanh(u + 1.8 * wifi / wifi.std()), 1 << 18)
    block = lmlvamp.recover_cc(air.RATE)
    block.set_status_interval(0.004)
    levels = [pmt.to_python(status)["sat_level_dbfs"] for status in air.run(block, scene.y).log]
    np.testing.assert_allclose([level for level in levels[8:] if level], 0, atol=0.2)
    assert levels.count(None) < 8


def test_a_curve_that_hides_a_few_peaks_is_kept():
    scene = air.scene(30, lambda u: 0.56 * front_ends.rapp(u / 0.56, 2, 10), length=1 << 21)
    block = lmlvamp.recover_cc(air.RATE)
    block.set_status_interval(0.02)
    log = [pmt.to_python(status) for status in air.run(block, scene.y).log]
    assert {status["front_end"] for status in log[10:]} == {"learned"}


@models
def test_a_carrier_left_alone_between_bursts_is_no_gain_step(model):
    rng, length = np.random.default_rng(0), 1 << 20
    burst = air.signal(rng, length, (-300e3, -260e3), -6) * (np.arange(length) // 40_000 % 2)

    def receiver(u):
        return front_ends.rapp(u + burst, 2)

    scene = air.carriers([("fsk", 100e3, 5e3, -4)], 370e3, receiver, length)
    block = lmlvamp.recover_cc(air.RATE, model=model)
    block.set_status_interval(0.01)
    log = [pmt.to_python(status) for status in air.run(block, scene.y).log]
    levels = [status["sat_level_dbfs"] for status in log[40:] if status["sat_level_dbfs"]]
    assert len(levels) > 30 and min(levels) > -1


def test_a_mixer_beside_a_lone_carrier_gets_no_amplifier():
    def receiver(u):
        return Stages(ip2_dbfs=30, image_rejection_db=32).receive(u, FrontEnd("clip"), 1)

    scene = air.carriers([("gmsk", 414e3, 27e3, -8)], -165e3, receiver, length=1 << 19)
    output, status = lmlvamp.recover_with_status(scene.y, air.RATE)
    assert status["front_end"] == "learned" and status["sat_level_dbfs"] is None
    assert air.channel_sinr(scene, output, LATE) > air.channel_sinr(scene, scene.y, LATE) - 0.1


def test_deep_rails_need_no_stated_spectrum():
    scene = air.scene(50, "clip")
    told, untold = (lmlvamp.recover(scene.y, air.RATE, **stated) for stated in (scene.stated, {}))
    assert min(air.sinr(scene, told), air.sinr(scene, untold)) > 1.5 > air.sinr(scene, scene.y) + 5


@models
def test_a_curve_that_hides_nearly_every_sample_is_found(model):
    scene = air.scene(70, length=1 << 18)
    output, status = lmlvamp.recover_with_status(scene.y, air.RATE, model=model)
    assert air.sinr(scene, output) > air.sinr(scene, scene.y) + 15
    assert status["sat_level_dbfs"] == pytest.approx(0, abs=0.05)
