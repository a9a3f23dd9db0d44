# SPDX-License-Identifier: GPL-3.0-or-later
import bz2
import os
import struct
import tarfile
import tracemalloc
import zipfile
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import recording_samples as made
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._recordings import compressed, open_recording, table
from numpy.testing import assert_array_equal
from recording_samples import FILES, PACKERS, SIGNAL, piped, read_all, saved, stored

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
each_packer = pytest.mark.parametrize("suffix", PACKERS)
S16 = stored("<i2")
NOISE = np.random.default_rng(0).integers(-20, 20, 400_000, np.int8)  # several of zstd's blocks


def as_file(folder, data):
    return saved(folder, "a.bin", data)


file_and_pipe = pytest.mark.parametrize("place", [as_file, piped])


@each_packer
@file_and_pipe
def test_format_speaks_of_what_is_inside(tmp_path, place, suffix):
    data = PACKERS[suffix](S16[:401]) + PACKERS[suffix](S16[401:]) + bytes(512)
    assert_array_equal(read_all(place(tmp_path, data), format="cs16")[1], SIGNAL)


@each_packer
def test_a_container_inside_a_pipe_needs_no_format(tmp_path, suffix):
    assert_array_equal(read_all(piped(tmp_path, PACKERS[suffix](FILES["kiwi.wav"])))[1], SIGNAL)


def test_the_name_still_gives_type_rate_and_centre(tmp_path):
    saved(tmp_path, "g1_433.92M_250k.cu8", b"another recording")
    path = saved(tmp_path, "g1_433.92M_250k.cu8.gz", PACKERS["gz"](stored("u1")))
    recording, samples = read_all(path)
    assert (recording.rate, recording.frequency, recording.paths) == (250e3, 433.92e6, (path,))
    assert_array_equal(samples, SIGNAL)


@pytest.mark.parametrize("both", [False, True])
def test_sigmf_pair(tmp_path, both):
    meta = made.sigmf_pair(tmp_path)
    for path in [meta.with_suffix(".sigmf-data"), *[meta] * both]:
        saved(tmp_path, f"{path.name}.zst", PACKERS["zst"](path.read_bytes()))
        path.unlink()
    for path in tmp_path.iterdir():
        recording, samples = read_all(path)
        assert_array_equal(samples, SIGNAL)
        assert set(recording.paths) == set(tmp_path.iterdir())


@each_packer
@file_and_pipe
def test_a_cut_stream_gives_its_start_and_says_so(tmp_path, place, suffix):
    path = place(tmp_path, PACKERS[suffix](NOISE)[:-20_000])
    with (
        pytest.warns(UserWarning, match="data is cut off; reading what is there"),
        open_recording(path, format="rs8") as recording,
    ):
        counts = recording.read(len(NOISE)).real * 128
    assert len(NOISE) / 2 < len(counts) < len(NOISE)
    assert_array_equal(counts, NOISE[: len(counts)])


@each_packer
@file_and_pipe
def test_damage_is_refused(tmp_path, place, suffix):
    data = bytearray(PACKERS[suffix](S16))
    data[len(data) // 2] ^= 4
    with pytest.raises(InputError, match="cannot be unpacked"):
        read_all(place(tmp_path, data), format="cs16")


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.bz2", bz2.compress(S16), "compressed with bzip2"),
        ("a.zip", made.archive("zip"), "compressed with zip"),
        ("a.tgz", made.archive("w:gz"), "tar archive"),
        ("a.gz", PACKERS["gz"](PACKERS["zst"](S16)), "zstd inside the gzip"),
        ("a.gz", PACKERS["gz"](S16) + S16, "cannot be unpacked"),
        ("a.sigmf.zst", FILES["a.sigmf.zst"][:-9], "archive is cut off"),
        ("a.npy.gz", PACKERS["gz"](FILES["rows.npy"]), "unpacked"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_packed_bytes_are_never_taken_for_samples(tmp_path, name, data, cause):
    with pytest.raises(InputError, match=cause):
        open_recording(saved(tmp_path, name, data), format="cf64")


def test_samples_that_begin_like_gzip_are_samples(tmp_path):
    assert len(read_all(saved(tmp_path, "a.cs16", b"\x1f\x8b\x08\0" + b"\x7f" * 8))[1]) == 3


@file_and_pipe
def test_a_bomb_is_announced_and_memory_does_not_grow(tmp_path, place):
    path = place(tmp_path, PACKERS["zst"](bytes(1 << 24)) * 16)
    block, total = np.empty(1 << 16, np.complex64), 0
    tracemalloc.start()
    with (
        pytest.warns(UserWarning, match="over 100 times its size"),
        open_recording(path, format="cf32") as recording,
    ):
        while count := recording.read_into(block):
            total += count
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (8 * total, peak < 140e6) == (1 << 28, True)


@each_packer
def test_a_file_past_the_limit_is_refused_there(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(compressed, "_REFUSED_SIZE", 1 << 18)
    bomb = PACKERS[suffix](bytes(1 << 21)) + bytes(4096) + b"damage"
    with pytest.raises(InputError, match="100 times its size; .* unpack it first"):
        open_recording(as_file(tmp_path, bomb), format="cs8")
    noise = as_file(tmp_path, PACKERS[suffix](NOISE))
    assert len(read_all(noise, format="rs8")[1]) == len(NOISE) > 1 << 18


@pytest.mark.parametrize("suffix", ["gz", "xz", "zst"])
def test_an_archive_past_the_limit_is_refused_by_its_header(tmp_path, suffix):
    member = tarfile.TarInfo("a/a.sigmf-data")
    member.size = (1 << 30) + 1
    path = saved(tmp_path, f"a.sigmf.{suffix}", PACKERS[suffix](member.tobuf() + bytes(1024)))
    with pytest.raises(InputError, match="over 1 GiB and 100 times its size"):
        open_recording(path)


def test_a_zip_archive_has_the_same_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(compressed, "_REFUSED_SIZE", 1 << 18)
    with zipfile.ZipFile(tmp_path / "a.sigmf.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.sigmf-data", bytes(1 << 20))
    with pytest.raises(InputError, match="100 times its size"):
        open_recording(tmp_path / "a.sigmf.zip")


@pytest.mark.parametrize("head", [b"", b"I,Q\n1,2\n"], ids=["alone", "after a sample"])
@pytest.mark.parametrize("row", [b"\n", b",,\r\n", b" " * 4000 + b"\r", b"\x1a"], ids=range(4))
def test_endless_blank_rows_are_refused(tmp_path, monkeypatch, head, row):
    monkeypatch.setattr(table, "_MAX_BLANK", 1000)
    data = PACKERS["zst"](head + row * (200_000 // len(row)) + b"3,4\n")
    with pytest.raises(InputError, match="of blank rows"):
        open_recording(saved(tmp_path, "a.csv.zst", data))


def test_blank_rows_between_samples_never_reach_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "_MAX_BLANK", 1000)
    data = ("I,Q\r\n" + "1,2\r\n,\r\n" * 5000).encode("utf-32")
    assert_array_equal(read_all(saved(tmp_path, "a.csv", data))[1], np.full(5000, 1 + 2j))


def test_a_bomb_of_metadata_is_not_unpacked_to_its_end(tmp_path):
    data = PACKERS["zst"](b" " * (1 << 24)) * 5 + bytes(4096) + b"damage"
    with pytest.raises(InputError, match="64 MiB"):
        open_recording(saved(tmp_path, "a.sigmf-meta.zst", data))


def test_a_wav_is_unpacked_only_twice(tmp_path, monkeypatch):
    unpacked, pieces = [], compressed._in_blocks

    def counted(source):
        return (unpacked.append(len(block)) or block for block in pieces(source))

    monkeypatch.setattr(compressed, "_BLOCK", 512)
    monkeypatch.setattr(compressed, "_in_blocks", counted)
    auxi = made.chunk(b"auxi", struct.pack("<32xI28x", 7_100_000))
    data = made.riff(made.chunk(b"data", S16 * 20), auxi)
    recording, samples = read_all(as_file(tmp_path, PACKERS["gz"](data)))
    assert_array_equal(samples, np.tile(SIGNAL, 20))
    assert (recording.frequency, sum(unpacked) < 2.1 * len(data)) == (7.1e6, True)


def test_a_live_pipe_gives_what_has_arrived_and_can_be_abandoned():
    (ours, theirs), packer = os.pipe(), zlib.compressobj(wbits=31)
    os.write(theirs, packer.compress(S16) + packer.flush(zlib.Z_SYNC_FLUSH))
    out = np.empty(1000, np.complex64)
    with (
        open_recording(f"/dev/fd/{ours}", format="cs16") as recording,
        ThreadPoolExecutor() as pool,
    ):
        assert_array_equal(out[: recording.read_some(out)], SIGNAL)
        waiting = pool.submit(recording.read_some, out)
        recording.abandon()
        try:
            assert "abandoned" in str(waiting.exception(10))
        finally:
            os.close(theirs)
            os.close(ours)
