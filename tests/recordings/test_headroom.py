# SPDX-License-Identifier: GPL-3.0-or-later
import air
import numpy as np
import pytest
from gnuradio.lmlvamp._recordings.headroom import Headroom
from gnuradio.lmlvamp._recordings.sample_types import parse_type

RATE = 250_000
RAILS = (-1.0, 127 / 128)
TIME = np.arange(4 * RATE) / RATE
CARRIER = np.exp(2j * np.pi * 31e3 * TIME)


def during(start, end):
    return (start <= TIME) & (end > TIME)


BURST = (CARRIER * np.where(during(0.5, 1.5), 2, 0.5)).astype(np.complex64)


def gains(samples, cuts=(), rate=RATE):
    headroom, samples = Headroom(RAILS, rate), samples.astype(np.complex64)
    pieces = [piece for part in np.split(samples, cuts) for piece in headroom.add(part)]
    pieces += headroom.finish()
    np.testing.assert_array_equal(np.concatenate([part for part, _ in pieces]), samples)
    return np.concatenate([np.full(len(part), gain, np.float32) for part, gain in pieces])


def headroom_db(samples):
    return -20 * np.log10(gains(samples))


def test_samples_on_the_rails_or_without_a_value_take_no_headroom():
    assert (gains(np.repeat([complex(*RAILS), np.nan], 2500)) == 1).all()


def test_the_level_falls_just_before_a_burst_and_creeps_back_long_after():
    db = headroom_db(BURST)
    assert not db[~during(0.498, 3.2)].any()
    np.testing.assert_allclose(db[during(0.5, 2.5)], 20 * np.log10(2 / RAILS[1]), atol=1e-4)
    assert -np.diff(db).min() * RATE < 11  # dB a second


def test_the_level_is_still_through_a_soft_edge_and_between_bursts():
    envelope = 1.2 + 0.8 * np.minimum(TIME % 0.8 / 0.002, 1)
    db = headroom_db(CARRIER * envelope * (TIME % 0.8 < 0.05) * (TIME >= 0.8))
    assert 6 < db[TIME >= 0.8].min() == pytest.approx(db.max(), abs=1e-4)


def test_a_weaker_overload_gets_its_bits_back():
    db = headroom_db(CARRIER * np.where(TIME < 0.1, 4, 1.5))
    assert 3.5 < db[TIME > 2].min() == db[TIME > 2].max() < 5.1


@pytest.mark.parametrize("at", [0, 249, 250, 625, 40_000, 77_776])
@pytest.mark.parametrize("peak", [1.01, -7.5j])
def test_no_peak_is_clipped(at, peak):
    samples = BURST[:77_777].copy()
    samples[at] = peak
    assert parse_type("cs8").encode(samples, gains(samples))[1] == 0


def test_a_fault_takes_a_bounded_headroom():
    assert headroom_db(np.append(BURST[:999], np.inf)).max() == pytest.approx(18)


def test_less_than_4_ms_wait():
    headroom, given = Headroom(RAILS, RATE), 0
    for taken in range(111, 3000, 111):
        given += sum(len(part) for part, _ in headroom.add(4 * BURST[:111]))
        assert taken - given < 0.004 * RATE


def test_the_cuts_do_not_matter():
    rng = np.random.default_rng(0)
    noisy = BURST * rng.uniform(size=len(BURST))
    cuts = np.sort([*rng.integers(0, len(noisy), 500), 1, 1000, 1000, 2000])
    np.testing.assert_array_equal(gains(noisy, cuts), gains(noisy))


def test_the_moving_gain_spares_a_weak_neighbour():
    strong = (2 * CARRIER * np.sin(np.pi * TIME / 4) ** 8).astype(np.complex64)
    power = abs(np.fft.fft(strong * gains(strong))) ** 2
    beside = abs(np.fft.fftfreq(len(TIME), 1 / RATE) - 31e3) > 5e3
    assert power[beside].sum() < 1e-9 * power.sum()


def test_8_bits_keep_as_much_as_with_the_best_fixed_scale():
    scene = air.carriers(air.voices(2), 211e3)
    restored, cs8 = scene.u.astype(np.complex64), parse_type("cs8")

    def sinr(gain):
        counts = cs8.encode(restored, gain)[0].view(np.int8)
        return air.channel_sinr(scene, counts @ [1, 1j])

    fixed = RAILS[1] / abs(restored.view(np.float32)).max()
    assert sinr(gains(restored, rate=air.RATE)) > sinr(fixed) - 0.5 > sinr(0.25)
