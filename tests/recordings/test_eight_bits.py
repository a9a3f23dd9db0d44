# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.lmlvamp._recordings.sample_types import parse_type

pytestmark = pytest.mark.parametrize(("name", "zero"), [("cu8", 128), ("cs8", 0)])


def test_every_byte_is_read_and_written_back(name, zero):
    stored, samples = np.arange(258).astype(np.uint8), np.empty(129, np.complex64)
    parse_type(name).decode(stored, samples)
    assert np.array_equal(samples.view(np.float32) * 128, (stored ^ zero).view(np.int8))
    again, clipped = parse_type(name).encode(samples, 1.0)
    assert (again.tobytes(), clipped) == (stored.tobytes(), 0)


@pytest.mark.parametrize("count", [0, 1, 37, 1000])
def test_each_sample_gets_its_gain_and_the_nearest_code(name, zero, count):
    rng = np.random.default_rng(count)
    codes, gains = rng.integers(-128, 128, (count, 2)), rng.uniform(0.1, 2, (count, 1))
    values = (codes + rng.uniform(-0.49, 0.49, codes.shape)) / gains / 128
    samples = values.astype(np.float32).view(np.complex64).ravel()
    stored, clipped = parse_type(name).encode(samples, gains.astype(np.float32).ravel())
    assert np.array_equal((stored ^ zero).view(np.int8), codes)
    assert not clipped


@pytest.mark.parametrize("place", [0, 21, 36])
@pytest.mark.parametrize(
    ("value", "code"),
    [(1, 127), (-1.005, -128), (4e4, 127), (-2e5, -128), (np.inf, 127), (np.nan, 0)],
)
def test_what_does_not_fit_is_clipped_and_counted(name, zero, place, value, code):
    samples = np.full(37, 0.5, np.complex64)
    samples.imag[place] = value
    stored, clipped = parse_type(name).encode(samples, 1.0)
    assert (stored[place] ^ zero).view(np.int8).tolist() == [64, code]
    assert clipped == 1
