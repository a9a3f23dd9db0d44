# SPDX-License-Identifier: GPL-3.0-or-later
"""What SDRangel, SatDump and PortaPack store beside the samples."""

import numpy as np
import pytest
import recording_samples as made
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._recordings import create_recording, open_recording
from numpy.testing import assert_array_equal
from recording_samples import FILES, SIGNAL, read_all, saved, stored

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
S16 = stored("<i2")
TXT = b"center_frequency=433920000\r\nsample_rate=500000\r\nlatitude=48.1000000\r\n"


@pytest.mark.parametrize(
    ("time", "text"), [(1_800_000_000_250, "00.250000Z"), (1_800_000_000, "00Z")]
)
def test_sdriq_gives_rate_centre_and_time(tmp_path, time, text):
    recording, _ = read_all(saved(tmp_path, "a.sdriq", made.sdriq(S16, time=time)))
    assert (recording.rate, recording.frequency, recording.bits) == (2.048e6, 5.76e9, 16)
    assert recording.captures[0]["core:datetime"] == f"2027-01-15T08:00:{text}"


def test_sdriq_may_pass_its_24_bits(tmp_path):
    data = made.sdriq(np.array([3 << 22, -5 << 21], "<i4").tobytes(), 24)
    recording, samples = read_all(saved(tmp_path, "a.sdriq", data))
    assert (list(samples), recording.bits, recording.rails) == ([1.5 - 1.25j], 24, None)


def test_ziq_gives_the_rate_and_its_name_the_centre(tmp_path):
    name = "2026-01-01_12-00-00_1000SPS_137100000Hz.ziq"
    recording, _ = read_all(saved(tmp_path, name, FILES["16.ziq"]))
    assert (recording.rate, recording.frequency) == (6e6, 137.1e6)


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.TXT", TXT), ("a.txt", TXT.decode().replace("=", " = ").encode("utf-16"))],
    ids=["as written", "edited"],
)
def test_portapack_text(tmp_path, name, text):
    paths = saved(tmp_path, "a.C16", S16), saved(tmp_path, name, text)
    recording, _ = read_all(paths[0])
    assert (recording.rate, recording.frequency, recording.paths) == (5e5, 433.92e6, paths)
    with pytest.raises(InputError, match="name a.C16 instead"):
        open_recording(paths[1])


def test_a_bad_portapack_rate_is_named_and_can_be_overridden(tmp_path):
    saved(tmp_path, "a.TXT", TXT.replace(b"500000", b"500.000"))
    with pytest.raises(InputError, match="a.TXT: sample_rate is '500.000'"):
        open_recording(saved(tmp_path, "a.C8", stored("i1")))
    recording, _ = read_all(tmp_path / "a.C8", rate=1e6)
    assert (recording.rate, recording.frequency) == (1e6, 433.92e6)


def test_portapack_output_is_as_the_radio_writes_it(tmp_path):
    with create_recording(tmp_path / "a.C16", rate=5e5, frequency=433.92e6) as out:
        out.write(SIGNAL)
    assert (tmp_path / "a.TXT").read_bytes() == TXT[: TXT.index(b"latitude")]
    assert_array_equal(np.fromfile(tmp_path / "a.C16", "<i2"), made.COUNTS.ravel() << 8)


@pytest.mark.parametrize("frequency", [None, 0, 0.4, -5e3])
def test_portapack_output_never_has_the_centre_that_voids_its_rate(tmp_path, frequency):
    with pytest.warns(UserWarning, match="a.TXT: .* give --frequency"):
        out = create_recording(tmp_path / "a.C16", rate=25e4, frequency=frequency)
    with out:
        out.write(SIGNAL)
    assert (tmp_path / "a.TXT").read_bytes() == b"center_frequency=1\r\nsample_rate=250000\r\n"
    recording, _ = read_all(tmp_path / "a.C16")
    assert (recording.rate, recording.frequency) == (25e4, None)


def test_portapack_text_with_a_centre_of_0_keeps_its_rate(tmp_path):
    saved(tmp_path, "a.TXT", TXT.replace(b"433920000", b"0"))
    recording, _ = read_all(saved(tmp_path, "a.C16", S16))
    assert (recording.rate, recording.frequency) == (5e5, None)


@pytest.mark.parametrize("suffix", [".sdriq", ".ziq", ".zst"])
def test_raw_samples_are_not_written_under_these_names(tmp_path, suffix):
    with pytest.raises(InputError, match=f"cannot write {suffix}"):
        create_recording(tmp_path / f"a{suffix}", rate=1)
