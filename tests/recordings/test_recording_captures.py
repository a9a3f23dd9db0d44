# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._recordings import open_recording

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize(
    ("pattern", "format", "samples", "rate", "frequency"),
    [
        ("f1852.5_*", "cs8", 1_536_000, 19.2e6, 1852.5e6),
        ("f796_*", "cs8", 1_536_000, 19.2e6, 796e6),
        ("f806_*", "cs8", 1_536_000, 19.2e6, 806e6),
        ("f801_*", "cu8", 153_600, 1.92e6, 801e6),
        ("dot11n_*", "cs16", 169_040, None, None),
        ("g001_*", None, 131_072, 250e3, 433.92e6),
        ("ook_*", None, 311_736, None, None),
        ("SDRSharp_*", None, 600_000, 48e3, 14.053e6),
        ("*_DF0KL_iq.wav", None, 351_744, 12_001, 77.5e3),
        ("adsb_*", None, 400_000, 2e6, 1090e6),
        ("APA_*", None, 58_980, None, None),
        ("DPA_*", None, 23_040, None, None),
        ("wifi_*", None, 52_000, 20e6, None),
    ],
)
def test_length_rate_and_centre(captures, pattern, format, samples, rate, frequency):
    paths = list(captures.glob(pattern))
    assert paths
    for path in paths:
        with open_recording(path, format=format) as recording:
            assert (recording.rate, recording.frequency, recording.breaks) == (rate, frequency, [])
            assert recording.samples == len(recording.read(10**7)) == samples
        if format:
            with pytest.raises(InputError, match="--format"):
                open_recording(path)


def test_the_share_of_samples_on_the_rails(captures):
    with open_recording(captures / "g001_433.92M_250k.cu8") as recording:
        parts = recording.read(10**7).view(np.float32).reshape(-1, 2)
    assert np.isin(parts, recording.rails).any(axis=1).mean() == pytest.approx(0.189, abs=5e-4)


def test_the_sigmf_logo_is_not_iq(captures):
    with pytest.raises(InputError, match="real-valued"):
        open_recording(captures / "sigmf_logo.sigmf-data")
