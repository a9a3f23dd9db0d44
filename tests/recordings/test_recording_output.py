# SPDX-License-Identifier: GPL-3.0-or-later
import argparse
import json
import os
import resource
import stat
import struct
import threading
import tracemalloc
import wave
from contextlib import contextmanager

import numpy as np
import pytest
import sigmf
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._base.atomic import atomic_write
from gnuradio.lmlvamp._cli import recording_options
from gnuradio.lmlvamp._recordings import create_recording, open_recording, sigmf_meta, wav_output
from gnuradio.lmlvamp._recordings.sample_types import CF32
from gnuradio.lmlvamp._recordings.wav_output import WavOutput
from numpy.testing import assert_allclose, assert_array_equal
from recording_samples import PARTS, SIGNAL, read_all, sigmf_pair, stored
from scipy.io import wavfile

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error:Found undeclared")
NAMES = ["out.bin", "out.wav", "out.sigmf-meta", "out.sigmf"]


def write(path, samples=SIGNAL, rate=1e6, **options):
    with create_recording(path, rate=rate, **options) as out:
        out.write(samples[:100])
        out.write(samples[100:])
    return out


@pytest.mark.parametrize("format", ["cf32", "cs16", "cu8"])
@pytest.mark.parametrize("name", [*NAMES, "été 1.SIGMF-DATA"])
def test_round_trip(tmp_path, name, format):
    out = write(tmp_path / name, format=format, frequency=2.4e9)
    assert (out.scale_db, set(out.paths)) == (0, set(tmp_path.iterdir()))
    recording, samples = read_all(tmp_path / name, format=format)
    assert_array_equal(samples, SIGNAL)
    assert name == "out.bin" or (recording.rate, recording.frequency) == (1e6, 2.4e9)


@pytest.mark.parametrize(("name", "step"), [("a.cs16", 2**-15), ("a.cs8", 2**-7), ("a.cu8", 2**-7)])
def test_integers_are_scaled_to_fit(tmp_path, name, step):
    peaky = np.append(SIGNAL, 10j)
    out = write(tmp_path / name, peaky)
    assert out.scale_db == pytest.approx(20 * np.log10((1 - step) / 10))
    assert_allclose(read_all(tmp_path / name)[1], peaky * 10 ** (out.scale_db / 20), atol=step)


def test_scipy_reads_our_wav(tmp_path):
    write(tmp_path / "a.wav")
    rate, parts = wavfile.read(tmp_path / "a.wav")
    assert rate == 1e6
    assert_array_equal(parts, PARTS)


@pytest.mark.parametrize(
    ("format", "dtype", "coding"), [("cf32", "<f4", 3), ("cs16", "<i2", 1), ("cu8", "u1", 1)]
)
def test_wav_has_its_samples_at_byte_44(tmp_path, format, dtype, coding):
    write(tmp_path / "a.wav", format=format, frequency=1e8)
    data, size, samples = (tmp_path / "a.wav").read_bytes(), np.dtype(dtype).itemsize, stored(dtype)
    assert struct.unpack("<4sI8sIHHIIHH4sI", data[:44]) == (
        *(b"RIFF", len(data) - 8, b"WAVEfmt ", 16, coding, 2, 10**6, 2 * 10**6 * size),
        *(2 * size, 8 * size, b"data", len(samples)),
    )
    assert data[44:].startswith(samples + b"auxi")
    assert len(data[44:]) % (2 * size) == 0


def test_wav_of_an_odd_length(tmp_path):
    (tmp_path / "in.ru8").write_bytes(stored("u1")[:201])
    source, samples = read_all(tmp_path / "in.ru8")
    write(tmp_path / "a.wav", samples, format="ru8", frequency=1e8, source=source)
    with wave.open(str(tmp_path / "a.wav")) as theirs:
        assert theirs.readframes(1000) == stored("u1")[:201]
    assert read_all(tmp_path / "a.wav")[0].frequency == 1e8


@pytest.mark.parametrize(
    ("known", "length", "kind"), [(False, 300, b"RF64"), (True, 300, b"RF64"), (True, 150, b"RIFF")]
)
def test_wav_chooses_rf64_by_what_was_written(tmp_path, monkeypatch, known, length, kind):
    monkeypatch.setattr(wav_output, "_MOST_RIFF", 2000)
    monkeypatch.setattr(wav_output, "_BLOCK", 500)
    source = read_all(sigmf_pair(tmp_path))[0] if known else None
    write(tmp_path / "a.wav", SIGNAL[:length], frequency=1e8, source=source)
    recording, samples = read_all(tmp_path / "a.wav")
    assert ((tmp_path / "a.wav").read_bytes()[:4], recording.frequency) == (kind, 1e8)
    assert_array_equal(samples, SIGNAL[:length])


def test_wav_past_4_gb_is_rf64(tmp_path):
    output, samples = WavOutput(tmp_path / "a.wav", CF32, 1e6, None, None, None), 2**29 + 5
    assert len(output.header(samples)) == 80  # where SatDump looks for the samples
    output.path.write_bytes(output.header(samples))
    os.truncate(output.path, len(output.header(samples)) + 8 * samples)  # sparse
    with open_recording(output.path) as recording:
        assert recording.samples == samples


@pytest.mark.parametrize("name", ["out.sigmf-data", "out.sigmf"])
def test_sigmf_keeps_what_the_input_said(tmp_path, name):
    captures = [{"core:sample_start": at, "core:frequency": 1e8 + at} for at in (0, 100)]
    notes = [{"core:sample_start": 5, "core:sample_count": 9, "core:label": "é", "lab:note": 1}]
    meta = sigmf_pair(
        tmp_path, captures=captures, annotations=notes, core_hw="mast", core_sha512="0" * 128
    )
    source, samples = read_all(meta)
    settings = {"iterations": np.int64(3), "noise": -np.inf}
    write(tmp_path / name, samples, source=source, frequency=source.frequency, settings=settings)
    theirs = sigmf.fromfile(tmp_path / name)
    theirs.validate()
    assert_array_equal(theirs.read_samples(), SIGNAL)
    assert (theirs.get_captures(), theirs.get_annotations()) == (captures, notes)
    assert theirs.get_global_field("core:hw") == "mast"
    assert theirs.get_global_field("lmlvamp:settings") == {"iterations": 3, "noise": None}


def test_100_000_annotations_come_through_and_back(tmp_path):
    notes = [{"core:sample_start": at // 400, "core:label": "b" * 130} for at in range(100_000)]
    meta = sigmf_pair(tmp_path, annotations=notes)
    assert meta.stat().st_size > 18e6  # as the first releases wrote such a file
    out = write(tmp_path / "out.sigmf-meta", source=read_all(meta)[0])
    assert out.paths[1].stat().st_size < meta.stat().st_size
    assert read_all(out.paths[1])[0].annotations == notes


@pytest.mark.parametrize("limit", [{"MAX_METADATA": 2000}, {"_MAX_OBJECTS": 6}], ids=str)
@pytest.mark.parametrize("name", ["out.sigmf-meta", "out.sigmf"])
def test_sigmf_that_we_could_not_read_back_is_refused_first(tmp_path, monkeypatch, name, limit):
    monkeypatch.setattr(sigmf_meta, *next(iter(limit.items())))
    source, _ = read_all(sigmf_pair(tmp_path, annotations=[{"core:sample_start": 0}]))
    with pytest.raises(InputError, match="could not read back"):
        create_recording(tmp_path / name, rate=1, source=source, settings={"note": "x" * 2000})


def test_a_new_centre_moves_every_capture(tmp_path):
    captures = [{"core:sample_start": at, "core:frequency": 1e8 + at} for at in (0, 100)]
    source, _ = read_all(sigmf_pair(tmp_path, captures=captures), frequency=5e6)
    write(tmp_path / "out.sigmf-meta", source=source)
    written = json.loads((tmp_path / "out.sigmf-meta").read_text())["captures"]
    assert [capture["core:frequency"] for capture in written] == [5e6, 5e6 + 100]


@pytest.mark.parametrize("name", NAMES)
def test_replacing_needs_force(tmp_path, name):
    write(tmp_path / name)
    with pytest.raises(InputError, match="--force"):
        create_recording(tmp_path / name, rate=1)
    write(tmp_path / name, SIGNAL[:150], force=True)
    assert len(read_all(tmp_path / name, format="cf32")[1]) == 150


def test_an_input_is_never_replaced(tmp_path):
    source, _ = read_all(sigmf_pair(tmp_path))
    (tmp_path / "soft.cf32").symlink_to("a.sigmf-data")
    (tmp_path / "hard.cf32").hardlink_to(tmp_path / "a.sigmf-meta")
    for name in ("a.sigmf-meta", "soft.cf32", "hard.cf32"):
        for role in ({"source": source}, {"inputs": [source]}):
            with pytest.raises(InputError, match="also the input"):
                create_recording(tmp_path / name, rate=1, force=True, **role)


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("format", ["cf32", "cs16"])
@pytest.mark.parametrize("name", NAMES)
def test_failure_leaves_the_old_files_and_no_others(tmp_path, name, format):
    write(tmp_path / name, SIGNAL[:10])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for samples in (SIGNAL, np.tile(SIGNAL, 99)):  # fails on closing, and on writing
        with pytest.raises(OSError, match=name), room_for(1000):
            write(tmp_path / name, samples, format=format, force=True)
    writer = create_recording(tmp_path / name, rate=1, format=format, force=True)
    with pytest.raises(KeyboardInterrupt), writer:
        writer.write(SIGNAL)
        raise KeyboardInterrupt
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_fifo_stays_a_fifo(tmp_path):
    os.mkfifo(fifo := tmp_path / "live.wav")
    threading.Thread(target=lambda: write(fifo, frequency=1e8), daemon=True).start()
    recording, samples = read_all(fifo)
    assert_array_equal(samples, SIGNAL)
    assert recording.frequency == 1e8
    assert stat.S_ISFIFO(fifo.stat().st_mode)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.cf32", {"format": "cs16"}, "contradicts"),
        ("a.npy", {}, "cannot write"),
        ("a.wav", {"format": "cs8"}, "cu8"),
        ("a.wav", {"rate": None}, "--rate"),
        ("missing/a.cf32", {}, "does not exist"),
    ],
)
def test_refused_outputs(tmp_path, name, options, cause):
    with pytest.raises(InputError, match=cause):
        write(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_atomic_write_keeps_links_and_permissions(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    with atomic_write(tmp_path / "link", force=True) as file:
        file.write(b"new")
    assert (tmp_path / "real").read_bytes() == b"new"
    assert stat.S_IMODE((tmp_path / "real").stat().st_mode) == 0o600


def test_atomic_write_spares_a_file_that_appears_meanwhile(tmp_path):
    with pytest.raises(InputError, match="--force"), atomic_write(tmp_path / "a"):
        (tmp_path / "a").write_text("theirs")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["theirs"]


def test_cf32_is_not_copied(tmp_path):
    block = np.ones(1 << 20, np.complex64)
    write(tmp_path / "a.cf32", block)
    with open_recording(tmp_path / "a.cf32") as source:
        tracemalloc.start()
        assert source.read_into(block) == len(block)
        write(tmp_path / "b.cf32", block)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < block.nbytes / 50


def test_command_line_options(tmp_path):
    write(tmp_path / "a.bin", format="cs8")
    parser = argparse.ArgumentParser()
    recording_options.add_input_options(parser)
    recording_options.add_output_options(parser)
    args = parser.parse_args(["--format=CS8", "--rate=2.4M", "--frequency=1G", "--force"])
    with recording_options.open_input(tmp_path / "a.bin", args) as source:
        assert (source.sample_type, source.rate, source.frequency) == ("cs8", 2.4e6, 1e9)
