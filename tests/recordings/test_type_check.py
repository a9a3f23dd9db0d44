# SPDX-License-Identifier: GPL-3.0-or-later
import itertools

import numpy as np
import pytest
from command_helpers import linear
from gnuradio.lmlvamp._recordings import open_recording
from gnuradio.lmlvamp._recordings.sample_types import parse_type
from gnuradio.lmlvamp._recordings.type_check import HEAD_BYTES, doubt_type

TYPES = ["cu8", "cs8", "cs16", "cf32", "cf64", "cs16_be", "cf32_be"]
RNG, LENGTH = np.random.default_rng(0), 8192
NOISE = RNG.standard_normal(2 * LENGTH).view(complex)
SIGNALS = {
    "silence": 0 * NOISE,
    "white": NOISE,
    "real": NOISE.real + 0j,
    "carrier": np.exp(0.45j * np.arange(LENGTH)) + 0.004 * NOISE,
    "slow 8-bit carrier": np.round(128 * np.exp(0.01j * np.arange(LENGTH)) + NOISE / 2) / 128,
    "offset": 0.7 + 0.5j + 0.01 * NOISE,
    "constellation": 0.7 * np.sign(NOISE.view(float)).view(complex) + 0.03 * NOISE[::-1],
}


def stored(samples, name, gain=1.0):
    return parse_type(name).encode(samples.astype(np.complex64), gain)[0].tobytes()[:HEAD_BYTES]


@pytest.mark.parametrize("gain", [0.1, 1.0], ids=["quiet", "overloaded"])
def test_each_confusion_names_the_right_type(gain):
    for true, used in itertools.permutations(TYPES, 2):
        doubt = doubt_type(stored(linear(LENGTH), true, gain), parse_type(used))
        assert doubt and doubt.fitting == (true,), (true, used)


@pytest.mark.parametrize("signal", SIGNALS)
def test_the_right_type_is_not_doubted(signal):
    for name, gain in itertools.product([*TYPES, "cs24", "cu32"], [0.01, 0.5, 0.97, 1.3, 50.0]):
        assert not doubt_type(stored(SIGNALS[signal], name, gain), parse_type(name)), (name, gain)


def test_faint_noise_is_not_taken_for_floats():
    doubt = doubt_type(stored(NOISE + 1j - 1, "cu8", 0.003), parse_type("cf32"))
    assert doubt and doubt.fitting[0] == "cu8"


@pytest.mark.parametrize("fault", [np.nan, np.inf, 3e38, 0])
def test_faulty_floats_are_still_floats(fault):
    for stride in (2, 100):
        samples = linear(LENGTH)
        samples[::stride] = fault
        assert not doubt_type(samples.tobytes(), parse_type("cf32")), stride


@pytest.mark.filterwarnings("ignore")
def test_real_captures_are_not_doubted(captures):
    raw = {"*hackrf*": "cs8", "*rtlsdr*": "cu8", "dot11*": "cs16"}
    named = dict.fromkeys(["*.cu8", "*.wav", "*.csv", "ook*", "adsb*meta", "*.grmeta"])
    for pattern, format in (raw | named).items():
        for path in captures.glob(pattern):
            with open_recording(path, format=format) as recording:
                recording.read(HEAD_BYTES)
                assert not doubt_type(recording.head, recording.stored_as), path.name
