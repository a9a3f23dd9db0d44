# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor alone, shown guesses whose worth is known."""

import air
import numpy as np
import pmt
import pytest
from gnuradio.lmlvamp import _native
from gnuradio.lmlvamp._simulation import front_ends
from gnuradio.lmlvamp._simulation.waveforms import white

HOP = 256


def watch(curve, received, guess):
    rows = (np.stack([x.real, x.imag]) for x in (received, guess))
    used, status = _native._monitor(curve, *rows)
    return np.array(used), pmt.to_python(status)


@pytest.mark.parametrize(("curve", "inr"), [("clip", 40), ("tanh", 47)])
def test_the_truth_is_used_at_once(curve, inr):
    scene = air.scene(inr, curve)
    used, status = watch(curve, scene.y, scene.u)
    assert used[2:].all()
    assert status["state"] == "recovering"
    assert status["estimated_floor_drop_db"] > 8


def test_a_guess_that_changes_nothing_is_never_used():
    y = air.scene(40, "clip").y
    used, status = watch("clip", y, y)
    assert not used.any()
    assert (status["state"], status["estimated_floor_drop_db"]) == ("cannot_help", 0)
    assert "full" not in status["reason"]


def test_noise_for_a_guess_is_never_used():
    scene = air.scene(38, "clip")
    guess = scene.y + 3 * white(np.random.default_rng(0), len(scene.y))
    used, status = watch("clip", scene.y, guess)
    assert not used.any()
    assert "does not fit" in status["reason"]


def test_tall_invented_peaks_are_never_used():
    """They raise the signal more than the floor, which alone would pass for a gain."""
    scene = air.keyed(1e3, 2)
    beyond = scene.u - front_ends.clip(scene.u)
    used, _ = watch("clip", scene.y, scene.u + 1.5 * beyond)
    assert not used.any()


def test_a_guess_that_goes_wrong_is_dropped():
    scene = air.scene(36, "clip")
    turn = 32 * HOP
    guess = np.r_[scene.u[:turn], scene.y[turn:] * 30]
    used, _ = watch("clip", scene.y, guess)
    assert used[8:32].all()
    assert not used[32:].any()


def test_a_marginal_gain_that_comes_and_goes_is_given_up():
    scene = air.scene(42, "clip", 1 << 20)
    helps = np.arange(len(scene.y)) // (512 * HOP) % 2 == 0

    def share_used(truth):
        used, _ = watch("clip", scene.y, scene.y + truth * helps * (scene.u - scene.y))
        return used.reshape(8, -1).mean(1)[::2]

    marginal = share_used(0.45)
    assert marginal[0] > 0.9
    assert marginal[-1] == 0
    assert share_used(1).min() > 0.7


def test_a_full_band_is_blamed_only_when_it_is_full():
    u = white(np.random.default_rng(0), 1 << 16)
    _, status = watch("clip", front_ends.clip(u), front_ends.clip(u))
    assert status["reason"] == "the band is too full"
