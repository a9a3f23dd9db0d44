# SPDX-License-Identifier: GPL-3.0-or-later
"""Profiles with baseband stages, and profiles of receivers that do not saturate."""

import json
from dataclasses import replace

import air
import numpy as np
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp import BasebandTerms, InputError, Profile
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._simulation.receiver import Stages
from simulation_helpers import EXTREME_SAMPLES, band_limited, gaussian, through

TERMS = BasebandTerms((0.08, 0.1), (0.02, -0.001), 0.015 - 0.01j)
BASEBAND = Profile(1, None, baseband=TERMS)
MIXER = Profile(1, None, mixer=np.array([0.05j, 0.02, -0.01]))
DRIVE = np.linspace(0, 5, 500)
WHOLE = replace(
    MIXER, curve=np.c_[DRIVE, np.tanh(DRIVE), DRIVE], baseband=TERMS, rails=np.tile([-0.8, 0.7], 2)
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "radio.json"


@pytest.mark.parametrize(
    ("profile", "version"), [(BASEBAND, 3), (MIXER, 3), (replace(WHOLE, baseband=None), 2)]
)
def test_a_file_has_the_oldest_version_that_holds_it(path, profile, version):
    profile.save(path)
    assert json.loads(path.read_text())["version"] == version
    np.testing.assert_equal(vars(Profile.load(path)), vars(profile))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, 'baseband needs "version": 3'),
        ({"baseband": None}, "curve must be a list"),
        ({"baseband": {"skew": [0, 0]}}, "just the keys cubic, quintic, skew"),
        ({"baseband": {"cubic": 1, "quintic": [0, 0], "skew": [0, 0]}}, "baseband's cubic must"),
        ({"baseband": {"cubic": [0, 0], "quintic": [0, 1e31], "skew": [0, 0]}}, "quintic needs"),
        ({"baseband": {"cubic": [0, 0], "quintic": [0, 0], "skew": [0, 1]}}, "skew must"),
        ({"filter": [[1, 0]]}, "no filter"),
    ],
)
def test_a_wrong_field_is_named(path, change, cause):
    BASEBAND.save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=cause):
        Profile.load(path)


def test_the_terms_undo_what_apply_does():
    x = band_limited(gaussian(2048, -3), -0.35, 0.35)
    y = BASEBAND.apply(x).view(np.float32).reshape(-1, 2)
    z = (y + TERMS.cubic * y**3 + TERMS.quintic * y**5) @ [1, 1j]
    slope = np.fft.ifft(2j * np.pi * np.fft.fftfreq(len(z)) * np.fft.fft(z))
    np.testing.assert_allclose((z - TERMS.skew * slope.conj())[99:-99], x[99:-99], atol=1e-3)


@pytest.mark.parametrize(
    ("profile", "delay"),
    [
        (MIXER, 0),
        (BASEBAND, 24),
        (WHOLE, 24),
        (replace(WHOLE, oversampling=2), 72),
        (replace(BASEBAND, baseband=BasebandTerms((-0.2, 0.3), (0.01, -0.2))), 0),  # with peaks
    ],
    ids=range(5),
)
def test_the_block_matches_apply(profile, delay):
    x, block = gaussian(1000), lmlvamp.saturation_cc(profile)
    assert block.delay() == delay
    expected = profile.apply(x)[delay : len(x) - delay]
    np.testing.assert_allclose(through(block, x)[2 * delay :], expected, atol=1e-4)
    assert np.isfinite(through(block, EXTREME_SAMPLES)).all()


def test_the_recovery_undoes_a_profile_that_was_built_by_hand(path):
    for profile, centre in ((BASEBAND, -381e3), (replace(MIXER, baseband=TERMS), -127e3)):
        scene = air.carriers([("narrow-fm", 127e3, 5e3, -4)], centre, profile.apply, 1 << 16)
        profile.save(path)
        output = lmlvamp.recover(scene.y, air.RATE, model="fast", front_end=path)
        assert air.channel_sinr(scene, scene.y) < 10
        assert air.channel_sinr(scene, output) > air.channel_sinr(scene, scene.u) - 1


@pytest.mark.parametrize(
    ("stages", "centre"), [(Stages(iq_skew_samples=0.03), -290e3), (Stages(ip2_dbfs=25), 375e3)]
)
def test_what_was_learned_recovers_the_same_from_a_file(path, stages, centre):
    others = [("narrow-fm", 290e3, 5e3, -9), ("narrow-fm", -85e3, 5e3, -9)]
    scene = air.carriers(others, centre, lambda u: stages.receive(u, FrontEnd("none"), 1), 1 << 18)
    block, end = lmlvamp.recover_cc(air.RATE), slice(-1 << 16, None)
    block._hurry(len(scene.y))
    learned = air.run(block, np.pad(scene.y, (0, block.delay()))).y[block.delay() :]
    block.profile().save(path)
    assert Profile.load(path).rails is None
    stated = lmlvamp.recover(scene.y, air.RATE, model="fast", front_end=path)
    assert air.channel_sinr(scene, stated, end) > air.channel_sinr(scene, scene.y, end) + 20
    # The block goes on refitting. Where its last fit, the profile, served, the two must agree.
    lost, removed = (abs(x - stated).reshape(-1, 256).max(1) for x in (learned, scene.y))
    assert np.any(lost < 1e-4 * removed)


def test_the_recovery_refuses_baseband_stages_behind_a_decimator():
    with pytest.raises(InputError, match="baseband stages together with oversampling"):
        lmlvamp.recover_cc(air.RATE, front_end=replace(WHOLE, oversampling=2))
