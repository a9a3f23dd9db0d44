# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.lmlvamp import _native


@pytest.mark.parametrize("rate", [1.2e6, 2.048e6, 1.024e6, 250e3, 960e3])
def test_the_band_is_kept_and_what_would_alias_is_not(rate):
    def tone(frequency, rate, count):
        return np.exp(2j * np.pi * frequency / rate * np.arange(count))

    x = tone(-0.39 * rate, 2.4e6, 50_000) + tone(0.51 * rate, 2.4e6, 50_000)
    resampler = _native.resampler(rate / 2.4e6)
    pieces = np.split(x.astype(np.complex64), [0, 1, 700, 20_001])
    y = np.concatenate([resampler.process(piece) for piece in pieces])
    assert len(y) > 50_000 * rate / 2.4e6 - 600
    np.testing.assert_allclose(y[50:], tone(-0.39 * rate, rate, len(y))[50:], atol=2e-4)
