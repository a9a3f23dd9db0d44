# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
import recording_samples as made
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._recordings import create_recording, open_recording
from numpy.testing import assert_array_equal
from recording_samples import FILES, SIGNAL, read_all, saved, sigmf_pair

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
THREE = np.random.default_rng(0).normal(size=(30_000, 6)).astype("<f4").view("<c8")


@pytest.mark.parametrize("channel", [0, 2])
def test_one_channel_of_three(tmp_path, channel):
    meta = sigmf_pair(tmp_path, THREE.tobytes(), datatype="cf32_le", core_num_channels=3)
    with open_recording(meta, channel=channel) as recording:
        assert recording.samples == len(THREE)
        assert_array_equal(recording.read(10**6), THREE[:, channel])
        assert THREE[:, channel].tobytes().startswith(recording.head)
        recording.seek(29_000)
        assert_array_equal(recording.read(10**6), THREE[29_000:, channel])


def test_captures_count_samples_of_one_channel_and_the_output_has_one(tmp_path):
    data = np.column_stack([-made.COUNTS, made.COUNTS << 8]).astype("<i2").tobytes()
    captures = [{"core:sample_start": at, "core:header_bytes": 3} for at in (0, 100)]
    data = b"one" + data[:800] + b"two" + data[800:]
    meta = sigmf_pair(tmp_path, data, captures=captures, core_num_channels=2)
    source, samples = read_all(meta, channel=1)
    with create_recording(tmp_path / "out.sigmf", rate=1, source=source) as out:
        out.write(samples)
    assert_array_equal(read_all(tmp_path / "out.sigmf")[1], SIGNAL)


def test_real_channels_alone_or_in_pairs(tmp_path):
    meta = sigmf_pair(tmp_path, datatype="ri16_le", core_num_channels=4)
    assert_array_equal(read_all(meta, channel=3)[1], SIGNAL.imag[1::2])
    assert_array_equal(read_all(meta, channel=1, format="cs16")[1], SIGNAL[1::2])
    assert_array_equal(
        read_all(made.meta_sink(tmp_path / "a.dat", is_complex=False), channel=1)[1], SIGNAL.imag
    )


@pytest.mark.parametrize(
    ("channels", "options", "cause"),
    [
        (3, {}, "3 real-valued channels.*--channel, from 0 to 2"),
        (3, {"channel": 3}, "no --channel 3; they are 0 to 2"),
        (3, {"channel": -1}, "no --channel -1"),
        (3, {"channel": 0, "format": "cs16"}, "cannot be paired"),
        (2**40, {"channel": 0}, "over 4096 channels"),
    ],
)
def test_refusals(tmp_path, channels, options, cause):
    with pytest.raises(InputError, match=cause):
        open_recording(
            sigmf_pair(tmp_path, datatype="ri16_le", core_num_channels=channels), **options
        )


def test_other_files_have_only_channel_0(tmp_path):
    path = saved(tmp_path, "a.wav", FILES["pcm16.wav"])
    assert_array_equal(read_all(path, channel=0)[1], SIGNAL)
    with pytest.raises(InputError, match="it has only 0"):
        open_recording(path, channel=1)
