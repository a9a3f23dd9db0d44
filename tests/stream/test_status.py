# SPDX-License-Identifier: GPL-3.0-or-later
"""The status says only what is so."""

import re

import air
import numpy as np
import pmt
import pytest
from gnuradio import lmlvamp
from gnuradio.lmlvamp._simulation import front_ends
from gnuradio.lmlvamp._simulation.carriers import CARRIERS
from gnuradio.lmlvamp._simulation.waveforms import white
from scipy.signal import butter, lfilter


def status_of(y, model="fast"):
    return lmlvamp.recover_with_status(y, air.RATE, model=model)[1]


def advised_db(status):
    found = re.search(r"by about (\d+) dB", status["advice"])
    return found and int(found[1])


@pytest.mark.parametrize("curve", ["tanh", "clip"])
@pytest.mark.parametrize("after_db", [-12, -6, 0])
def test_it_goes_idle_when_the_overload_has_gone(curve, after_db):
    """The limit moves away too, and leaves a clean signal that may be as strong as before."""
    clean = air.scene(15, lambda u: u, length=1 << 19).u
    clean *= 10 ** (after_db / 20) / abs(clean).max()
    block = lmlvamp.recover_cc(air.RATE)
    block.set_status_interval(0.03)
    y = np.r_[air.scene(44, curve).y, clean].astype(np.complex64)
    result = air.run(block, y / 4)
    log = [pmt.to_python(message) for message in result.log]
    assert log[1]["state"] == "recovering"
    last = log[-1]
    assert (last["state"], last["front_end"], last["sat_level_dbfs"]) == ("idle", "none", None)
    assert (last["advice"], last["estimated_floor_drop_db"]) == ("", 0)
    # Nothing refutes a curve that the samples now stay far under, and it does them no harm.
    change = 0.02 if (curve, after_db) == ("tanh", -12) else 0
    np.testing.assert_allclose(result.y[-50_000:], y[: -block.delay()][-50_000:] / 4, change)


@pytest.mark.parametrize("kind", CARRIERS)
@pytest.mark.parametrize("peak_dbfs", [-1, -0.3])
@pytest.mark.parametrize("centre", [2e3, -70e3])
def test_a_carrier_just_under_the_rails_is_not_an_overload(kind, peak_dbfs, centre):
    u = air.carriers([(kind, centre, 6e3, 0)], 200e3).u
    y = front_ends.quantize(u * 10 ** (peak_dbfs / 20) / abs(u).max(), 8, 1.0).astype(np.complex64)
    output, status = lmlvamp.recover_with_status(y, air.RATE)
    assert (status["state"], status["advice"]) == ("idle", "")
    np.testing.assert_array_equal(output, y)


@pytest.mark.parametrize("model", ["fast", "best"])
def test_an_empty_band_is_not_called_full(model):
    status = status_of(air.keyed(0, 2).y, model)
    assert status["state"] == "cannot_help"
    assert status["reason"].startswith("the samples do not show")
    assert advised_db(status) is None


@pytest.mark.parametrize("model", ["fast", "best"])
@pytest.mark.parametrize(
    ("others", "centre"),
    [
        ([("fsk", -96e3, 8e3, 2)], 288e3),
        ([("fsk", -96e3, 8e3, 7)], 288e3),
        ([("narrow-fm", 43e3, 6e3, 4), ("narrow-fm", 127e3, 6e3, 4)], 211e3),
        ([("ofdm", -250e3, 200e3, 11)], 50e3),
    ],
)
def test_a_figure_for_the_gain_lands_near_the_best_gain(model, others, centre):
    scene = air.carriers(others, centre, length=1 << 16)

    def after(less_db):
        y = front_ends.quantize(scene.u * 10 ** (-less_db / 20), 8, 1.0)
        return air.channel_sinr(scene, lmlvamp.recover(y, air.RATE, model=model))

    status = status_of(scene.y, model)
    sinrs = np.array([after(less_db) for less_db in range(0, 19, 2)])
    best = 2 * np.flatnonzero(sinrs > sinrs.max() - 0.5)
    if (advised := advised_db(status)) is not None:
        assert abs(best - advised).min() <= 4
    elif not status["advice"]:
        assert best.min() <= 6  # silence is advice too


def test_splatter_that_comes_back_is_no_gain_but_the_restored_pulse_is_one():
    rng, time = np.random.default_rng(0), np.arange(1 << 18)
    keyed = 1.6 * np.exp(0.5j * time) * (time % 2400 > 2350)
    u = lfilter(*butter(5, 0.8), keyed) + 0.01 * white(rng, len(time))
    y = front_ends.quantize(u, 8, 1.0)
    beside, on_it = (
        lmlvamp.recover_with_status(y, air.RATE, wanted=band, model="fast")[1]["estimated_gain_db"]
        for band in [(-370e3, -330e3), (-300e3, 400e3)]
    )
    assert beside == 0 and on_it > 3
