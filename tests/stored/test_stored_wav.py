# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV as the first releases wrote it, with JUNK, fact and auxi chunks before the samples."""

from pathlib import Path

import numpy as np
import pytest
from recording_samples import read_all


@pytest.mark.parametrize("name", ["cf32", "cs16"])
def test_wav_with_its_chunks_before_the_samples(name):
    recording, samples = read_all(Path(__file__).with_name(f"recovered-v1-{name}.wav"))
    np.testing.assert_allclose(samples, 0.25 * np.exp(0.1j * np.pi * np.arange(256)), atol=1e-4)
    assert (recording.sample_type, recording.rate, recording.frequency) == (name, 1e6, 1e8)
