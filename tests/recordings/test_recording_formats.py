# SPDX-License-Identifier: GPL-3.0-or-later
import codecs
import struct

import numpy as np
import pmt
import pytest
import recording_samples as made
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._recordings import open_recording
from numpy.testing import assert_array_equal
from recording_samples import FILES, SIGNAL, chunk, piped, read_all, riff, saved, sigmf_pair, stored

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
S16 = stored("<i2")


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_samples(tmp_path, name):
    assert_array_equal(read_all(saved(tmp_path, name, FILES[name]))[1], SIGNAL)
    with open_recording(tmp_path / name) as recording:
        recording.read(200)
        recording.seek(0)
        assert_array_equal(recording.read(1000), SIGNAL)


@pytest.mark.parametrize(
    "name", ["pcm24.wav", "kiwi.wav", "rf64.wav", "tagged.wav", "big.npy", "24.sdriq", "16.ziq"]
)
def test_containers_through_a_pipe(tmp_path, name):
    recording, samples = read_all(piped(tmp_path, FILES[name]))
    assert_array_equal(samples, SIGNAL)
    with pytest.raises(InputError, match="pipe"):
        recording.seek(0)


@pytest.mark.parametrize("size", [0, 400, 402, 0x2D2D2D2D, 2**31 - 1, 2**32 - 1])
def test_wav_that_was_never_finalised(tmp_path, size):
    with pytest.warns(UserWarning, match="never finalised|shorter than its header"):
        _, samples = read_all(saved(tmp_path, "a.wav", riff(chunk(b"data", S16, size))))
    assert_array_equal(samples, SIGNAL)


def test_a_pipe_says_that_it_missed_the_centre(tmp_path):
    data = riff(chunk(b"data", S16), chunk(b"auxi", struct.pack("<32xI28x", 7_100_000)))
    with pytest.warns(UserWarning, match="too late; use --frequency"):
        assert_array_equal(read_all(piped(tmp_path, data))[1], SIGNAL)


def test_wav_streamed_without_a_length(tmp_path):
    assert_array_equal(read_all(piped(tmp_path, riff(chunk(b"data", S16, 2**32 - 1))))[1], SIGNAL)


@pytest.mark.parametrize(
    "auxi",
    [
        struct.pack("<32xI28x", 7_100_000),
        '<?xml version="1.0"?><Definition RadioCenterFreq="7100000"/>'.encode("utf-16-le"),
    ],
)
def test_options_beat_metadata_which_beats_the_name(tmp_path, auxi):
    data = riff(chunk(b"data", S16), chunk(b"auxi", auxi))
    path = saved(tmp_path, "HDSDR_20260101_120000Z_14000kHz_RF.wav", data)
    recording, _ = read_all(path)
    assert (recording.rate, recording.frequency) == (48e3, 7.1e6)
    recording, _ = read_all(path, rate=5e4, frequency=1e6)
    assert (recording.rate, recording.frequency) == (5e4, 1e6)


@pytest.mark.parametrize(
    ("name", "rate", "frequency"),
    [
        ("gqrx_20260101_120000_145500000_2400000_fc.raw", 2.4e6, 145.5e6),
        ("g001_433.92M_250k.cu8", 250e3, 433.92e6),
        ("G001_868.3m_1024K.CU8", 1024e3, 868.3e6),
        ("baseband_1090000000Hz_12-00-00_01-01-2026.bin", None, 1090e6),
        ("SDRSharp_20260101_120000Z_14053kHz_IQ.bin", None, 14.053e6),
        ("SDRSharp_20260101_120000Z_0Hz_IQ.bin", None, None),
        ("20171127T104156Z_77500_DF0KL_iq.bin", None, 77.5e3),
        ("HackRF-20260101_120000-433_92MHz-2_5MSps-2MHz.bin", 2.5e6, 433.92e6),
        ("2026-01-01_12-00-00_6000000SPS_1701300000Hz.cs16", 6e6, 1701.3e6),
        ("2026-01-01_12-00-00-250_1024000SPS_0Hz.cs16", 1024e3, None),
        ("BBD_20260101T905_433920000Hz.C16", None, 433.92e6),
        ("amplifier_200MHz.bin", None, None),
        ("wifi_6.5mbps_2m.bin", None, None),
    ],
)
def test_names(tmp_path, name, rate, frequency):
    recording, _ = read_all(saved(tmp_path, name, S16), format="cs16")
    assert (recording.rate, recording.frequency) == (rate, frequency)


def test_a_doubtful_name_is_not_used_silently(tmp_path):
    with pytest.warns(UserWarning, match="--rate 250k from the file's name"):
        assert read_all(saved(tmp_path, "door_250k.cs16", S16))[0].rate == 250e3


@pytest.mark.parametrize("order", ["_le", "_be"])
@pytest.mark.parametrize("kind", ["f32", "f64", "i32", "i16", "u32", "u16", "i8", "u8"])
def test_every_sigmf_datatype(tmp_path, kind, order):
    data = stored(f"{'<' if order == '_le' else '>'}{kind[0]}{int(kind[1:]) // 8}")
    meta = sigmf_pair(tmp_path, data, datatype=f"c{kind}{'' if kind[1:] == '8' else order}")
    for path in (meta, meta.with_suffix(".sigmf-data"), meta.with_suffix("")):
        recording, samples = read_all(path)
        assert_array_equal(samples, SIGNAL)
        assert set(recording.paths) == set(tmp_path.iterdir())


def test_sigmf_saved_on_windows(tmp_path):
    meta = sigmf_pair(tmp_path)
    meta.write_bytes(codecs.BOM_UTF8 + meta.read_bytes().replace(b"\n", b"\r\n"))
    assert_array_equal(read_all(meta)[1], SIGNAL)


def test_sigmf_breaks_are_real_discontinuities(tmp_path):
    def capture(start, frequency, microseconds):
        time = f"2026-01-01T00:00:00.{microseconds:06}Z"
        return {"core:sample_start": start, "core:frequency": frequency, "core:datetime": time}

    captures = [capture(0, 1e8, 0), capture(50, 1e8, 50), capture(100, 2e8, 100)]
    captures += [capture(150, 2e8, 900), {"core:sample_start": 200, "core:global_index": 200}]
    captures += [{"core:sample_start": 250, "core:global_index": 260}]
    recording, _ = read_all(sigmf_pair(tmp_path, captures=captures))
    assert (recording.frequency, recording.breaks) == (1e8, [100, 150, 250])


def test_sigmf_non_conforming_dataset(tmp_path):
    captures = [{"core:sample_start": at, "core:header_bytes": 3} for at in (0, 100)]
    meta = made.sigmf_meta(captures=captures, core_dataset="a.dat", core_trailing_bytes=5)
    data = saved(tmp_path, "a.dat", b"one" + S16[:400] + b"two" + S16[400:] + b"three")
    for path in (saved(tmp_path, "a.sigmf-meta", meta), data):
        assert_array_equal(read_all(path)[1], SIGNAL)


def test_archive_names_are_not_paths(tmp_path):
    (tmp_path / "in").mkdir()
    path = saved(tmp_path / "in", "a.sigmf", made.archive(stem="../outside"))
    assert_array_equal(read_all(path)[1], SIGNAL)
    assert set(tmp_path.rglob("*")) == {path.parent, path}


@pytest.mark.parametrize("detached", [False, True])
def test_meta_sink(tmp_path, detached):
    def time(fraction):
        return pmt.make_tuple(pmt.from_uint64(1_800_000_000), pmt.from_double(fraction))

    tags = [(0, "rx_freq", pmt.from_double(1e8)), (0, "rx_time", time(0))]
    tags += [(30, "burst", pmt.PMT_T), (170, "rx_time", time(0.17)), (200, "rx_time", time(0.5))]
    tags += [(250, "rx_freq", pmt.from_double(2e8))]
    path = made.meta_sink(tmp_path / "a.dat", detached, tags)
    for name in {path, *tmp_path.iterdir()}:
        recording, samples = read_all(name)
        assert_array_equal(samples, SIGNAL)
        assert (recording.rate, recording.frequency, recording.breaks) == (1e3, 1e8, [200, 250])
    assert recording.captures[1]["core:datetime"] == "2027-01-15T08:00:00.500000Z"


@pytest.mark.parametrize("detached", [False, True])
def test_meta_sink_that_was_killed(tmp_path, detached):
    path = made.meta_sink(tmp_path / "a.dat", detached)  # ends with an open, empty segment
    path.write_bytes(path.read_bytes() + SIGNAL.tobytes())
    with pytest.warns(UserWarning, match="never finalised"):
        assert_array_equal(read_all(path)[1], np.tile(SIGNAL, 2))


def test_csv_of_counts(tmp_path):
    path = saved(tmp_path, "a.csv", "".join(f"{i},{q}\n" for i, q in made.COUNTS).encode())
    assert_array_equal(read_all(path, format="cs8")[1], SIGNAL)
    with pytest.raises(InputError, match="line 1: '-128' is not a cu8 count"):
        open_recording(path, format="cu8")


@pytest.mark.parametrize(("row", "taken"), [("rate,2e6", "a title"), ("0,1", "a sample")])
def test_a_doubtful_first_csv_row_is_not_used_silently(tmp_path, row, taken):
    with pytest.warns(UserWarning, match=f"for {taken}"):
        samples = read_all(saved(tmp_path, "a.csv", made.csv(f"{row}\n")))[1]
    assert len(samples) == len(SIGNAL) + (taken == "a sample")


REFUSED = {
    "a.bin": (S16, "--format"),
    "empty.wav": (b"", "empty"),
    "empty.bin": (b"", "empty"),
    "a.cu8.gz": (S16, "compressed"),
    "a.wav": (S16, "not a WAV"),
    "four.wav": (riff(chunk(b"data", S16), channels=4), "4 channels"),
    "alaw.wav": (riff(chunk(b"data", S16), coding=6, bits=8), "coding 6"),
    "chunks.wav": (riff(chunk(b"JUNK", b"") * 1001, chunk(b"data", S16)), "over 1000 chunks"),
    "old.sdriq": (FILES["16.sdriq"][:20] + bytes(4) + S16, "rescuesdriq"),
    "new.ziq": (b"ZIQ2\x1a\xcf\xfc\x1d" + S16, "ZIQ2 is not read"),
    "cut.ziq": (FILES["16.ziq"][:15], "header is damaged"),
    "audio.s16": (S16, "--format"),
    "object.npy": (made.npy(np.array([{}])), "complex64"),
    "matrix.npy": (made.npy(SIGNAL.reshape(3, 100)), "not one signal"),
    "one.csv": (b"volts\n0.5\n0.25\n", "real-valued"),
    "three.csv": (b"0,1,2\n", "head the right two"),
    "commas.csv": (b"I,Q\n0,5,0,25\n", "line 2"),
    "hole.csv": (b"I,Q\n1,2\n,4\n", "line 3"),
    "first.csv": (b"1,#N/A\n3,4\n", "not two numbers"),
    "blank.csv": (b"I,Q\nNaN,NaN\n3,4\n", "not two numbers"),
    "nan.csv": (b"1,2\nnan,4\n", "line 2"),
    "long.csv": (b"1," * 5000, "over 4096"),
    "a.sigmf-data": (S16, "a.sigmf-meta is missing"),
    "a.sigmf-meta": (made.sigmf_meta(), "a.sigmf-data, which is missing"),
    "far.sigmf-meta": (made.sigmf_meta(core_dataset="../a.dat"), "beside the metadata"),
    "huge.sigmf-meta": (b" " * (64 << 20) + b"{}", "64 MiB"),
    "many.sigmf-meta": (b"{}" * 400_001, "over 400000 objects"),
    "deep.sigmf-meta": (b"[" * 100_000, "not valid JSON"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals_name_the_cause(tmp_path, name):
    data, cause = REFUSED[name]
    with pytest.raises(InputError, match=cause):
        open_recording(saved(tmp_path, name, data))
