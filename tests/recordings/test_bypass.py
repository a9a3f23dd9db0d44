# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.lmlvamp._recordings.bypass import Bypass
from gnuradio.lmlvamp._simulation.waveforms import white

RATE = 250_000
TIME = np.arange(2 * RATE) / RATE
NOISE = 0.01 * white(np.random.default_rng(0), len(TIME))
BURST = (TIME >= 0.5) & (TIME < 1.5)
CLEAN = (NOISE + 1.5 * BURST * np.exp(2j * np.pi * 31e3 * TIME)).astype(np.complex64)
CLIPPED = np.clip(CLEAN.view(np.float32), -1, 1).view(np.complex64)


def through(
    before: np.ndarray, after: np.ndarray, live: bool, cuts: tuple[int, ...] = ()
) -> tuple[np.ndarray, Bypass]:
    bypass = Bypass(RATE, None if live else len(before), live)
    pairs = zip(np.split(before, cuts), np.split(after, cuts), strict=True)
    return np.concatenate([*(bypass.add(*pair) for pair in pairs), bypass.finish()]), bypass


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("level", [0.5, 2])
def test_another_level_is_no_gain(live: bool, level: float) -> None:
    output, bypass = through(CLIPPED, level * CLIPPED, live)
    np.testing.assert_array_equal(output, CLIPPED)
    assert (bypass.withheld, bypass.found_gain) == (True, False)


def test_a_file_is_restored_from_the_first_clipped_sample() -> None:
    output, bypass = through(CLIPPED, CLEAN, live=False)
    np.testing.assert_array_equal(output, CLEAN)
    assert (bypass.withheld, bypass.found_gain) == (False, True)


def test_a_live_pipe_fades_to_the_restored_samples_and_stays_there() -> None:
    output = through(CLIPPED, CLEAN, live=True)[0]
    np.testing.assert_array_equal(output[TIME > 0.55], CLEAN[TIME > 0.55])
    peaks = abs(output.real[BURST]).reshape(-1, 250).max(1)  # of each millisecond
    assert peaks[0] == 1 and np.diff(peaks).max() < 0.1


def test_a_live_pipe_holds_nothing_back() -> None:
    assert len(Bypass(RATE, None, live=True).add(CLIPPED[:777], CLEAN[:777])) == 777


def test_the_input_returns_long_after_the_last_gain() -> None:
    calm = np.tile(NOISE.astype(np.complex64), 6)
    before, after = np.concatenate([CLIPPED, calm]), np.concatenate([CLEAN, 2 * calm])
    output = through(before, after, live=True)[0]
    np.testing.assert_array_equal(output[RATE : 10 * RATE], after[RATE : 10 * RATE])
    np.testing.assert_array_equal(output[-RATE:], before[-RATE:])


@pytest.mark.parametrize("live", [False, True])
def test_the_cuts_do_not_matter(live: bool) -> None:
    cuts = (0, 1, 1, 1000, *range(125_001, 135_000, 333), 400_000)
    whole = through(CLIPPED, CLEAN, live)[0]
    np.testing.assert_array_equal(through(CLIPPED, CLEAN, live, cuts)[0], whole)
