# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess
import sys
import warnings

import numpy as np
import pytest
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._recordings import create_recording, open_recording

COPY = """
import sys
from gnuradio.lmlvamp._recordings import create_recording, open_recording
with open_recording("-", format=sys.argv[1] or None) as source:
    assert source.samples is None
    with create_recording("-", rate=None, source=source, format=sys.argv[2]) as out:
        while len(block := source.read(100)):
            out.write(block)
"""


def through_pipes(data, format, output_format="cf32"):
    command = [sys.executable, "-c", COPY, format, output_format]
    return subprocess.run(command, input=data, capture_output=True, check=True)


def test_cf32_round_trip(tmp_path):
    signal = np.arange(2000, dtype=np.float32).view(np.complex64)
    with create_recording(tmp_path / "a.cf32", rate=1e6) as out:
        out.write(signal[:300])
        assert not (tmp_path / "a.cf32").exists()
        out.write(signal[300:])
    assert list(tmp_path.iterdir()) == [tmp_path / "a.cf32"]
    with open_recording(tmp_path / "a.cf32") as recording:
        assert (recording.samples, recording.bits, recording.rails) == (1000, None, None)
        np.testing.assert_array_equal(recording.read(10**12), signal)
        assert recording.read_into(np.empty(4, np.complex64)) == 0
        recording.seek(0)
        np.testing.assert_array_equal(recording.read(7), signal[:7])
        with pytest.raises(InputError, match="--rate"):
            recording.require_rate()


def test_rails_are_the_extremes_that_are_read(tmp_path):
    (tmp_path / "a.CU8").write_bytes(bytes([0, 255, 128, 129]))
    with open_recording(tmp_path / "a.CU8") as recording:
        assert (recording.bits, recording.rails) == (8, (-1, 127 / 128))
        assert list(recording.read(9)) == [complex(*recording.rails), 1j / 128]


def test_a_cut_sample_warns_once(tmp_path):
    (tmp_path / "a.cs16").write_bytes(bytes(11))
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        with open_recording(tmp_path / "a.cs16") as recording:
            assert recording.samples == len(recording.read(9)) == 2
    assert ["mid-sample" in str(warning.message) for warning in seen] == [True]


def test_pipes_carry_whole_samples():
    stored = np.random.default_rng(0).integers(0, 256, 2001, np.uint8)
    result = through_pipes(stored.tobytes(), "cu8")
    np.testing.assert_array_equal(np.frombuffer(result.stdout, "<f4"), stored[:-1] / 128 - 1)
    assert b"mid-sample" in result.stderr


def test_integer_pipe_has_bounded_headroom_and_counts_clipping():
    result = through_pipes(np.array([1, -3, 9, 0], "<f4").tobytes(), "cf32", "cs8")
    assert list(np.frombuffer(result.stdout, np.int8)) == [16, -48, 127, 0]
    assert b"1 samples did not fit" in result.stderr


def test_empty_raw_input_has_no_samples_and_warns(tmp_path):
    (tmp_path / "a.cs16").touch()
    with pytest.warns(UserWarning, match="empty"), open_recording(tmp_path / "a.cs16") as recording:
        assert recording.samples == len(recording.read(9)) == 0
    result = through_pipes(b"", "cu8")
    assert result.stdout == b""
    assert b"empty" in result.stderr
