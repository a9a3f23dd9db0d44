# SPDX-License-Identifier: GPL-3.0-or-later
import json
from pathlib import Path

import numpy as np
import pytest
from command_helpers import FAST, clipped_counts, linear, rows, spawn
from gnuradio import lmlvamp
from gnuradio.lmlvamp._recordings import open_recording
from gnuradio.lmlvamp._recordings.sample_types import parse_type
from recording_samples import sdriq, sigmf_pair

SAME = [*FAST, "--output-format", "same"]
TYPES = ["cu8", "cs8", "cs16", "cu16", "cs24", "cs32", "cu32", "cf32", "cf64"]
TYPES += [f"{name}_be" for name in TYPES[2:]]
COUNTS = clipped_counts(80_000)
SIGNAL = (COUNTS / 128 @ [1, 1j]).astype(np.complex64)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    COUNTS.tofile("in.cs8")


def quiet(name, length=20_000):
    """Unsaturated bytes that use all of the type's precision."""
    stored_as = parse_type(name)
    stored = stored_as.encode(linear(length), 0.2)[0].reshape(2 * length, -1)
    if stored_as.width > 8:
        stored[:, -stored_as.big_endian] = np.random.default_rng(0).integers(0, 256, 2 * length)
    return stored.tobytes()


def read(path):
    with open_recording(path) as recording:
        return recording.sample_type, recording.read(1 << 30)


def scale_db(path):
    return json.loads(Path(path).read_text())["global"].get("lmlvamp:scale_db")


@pytest.mark.parametrize("name", TYPES)
def test_an_idle_run_changes_no_byte(cli, name):
    Path(f"quiet.{name}").write_bytes(quiet(name))
    result = cli("recover", f"quiet.{name}", "out.bin", *SAME)
    assert (result.status, result.err, rows(result.out)["as"]) == (0, "", name)
    assert Path("out.bin").read_bytes() == quiet(name)


@pytest.mark.parametrize("name", ["cu8", "cs32", "cf64"])
def test_an_idle_pipe_changes_no_byte(name):
    data = quiet(name, 200_000)
    assert spawn("recover", "-", "-", "--format", name, *SAME, input=data).stdout == data


def test_a_chosen_channel_keeps_its_bytes(cli):
    wanted = np.frombuffer(quiet("cs32"), "<u8")
    both = np.column_stack([wanted[::-1], wanted]).tobytes()
    meta = sigmf_pair(Path(), both, datatype="ci32_le", core_num_channels=2)
    assert cli("recover", meta.name, "out.bin", "--channel", "1", *SAME).status == 0
    assert Path("out.bin").read_bytes() == quiet("cs32")


def test_24_bits_of_sdriq_keep_their_level(cli):
    counts = np.frombuffer(quiet("cs32"), "<i4") >> 8
    Path("in.sdriq").write_bytes(sdriq(counts.tobytes(), 24))
    result = cli("recover", "in.sdriq", "out.cs32", *SAME)
    assert (result.status, result.err) == (0, "")
    assert Path("out.cs32").read_bytes() == (counts << 8).tobytes()


@pytest.mark.parametrize("name", ["cf32", "cf64_be"])
def test_what_is_no_number_stays_as_it_was(cli, name):
    parts = np.frombuffer(quiet(name), parse_type(name).dtype).copy()
    parts[[100, 3001, 9000, 12_000]] = np.nan, -np.inf, -0.0, -np.nan
    parts.tofile(f"odd.{name}")
    assert cli("recover", f"odd.{name}", "out.bin", *SAME).status == 0
    assert Path("out.bin").read_bytes() == parts.tobytes()


@pytest.mark.parametrize(
    ("name", "output"),
    [("cs24", "o.wav"), ("cf64", "o.wav"), ("cu32_be", "o.sigmf"), ("cf64", "o.sigmf-meta")],
)
def test_containers_hold_the_input_type(cli, name, output):
    Path(f"quiet.{name}").write_bytes(quiet(name))
    assert cli("recover", f"quiet.{name}", output, *SAME).status == 0
    np.testing.assert_equal(read(output), read(f"quiet.{name}"))


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("cs8", "o.wav", "8-bit WAV is unsigned"),
        ("cs16_be", "o.wav", "WAV cannot hold cs16_be"),
        ("cu16", "o.wav", "WAV cannot hold cu16"),
        ("cs24", "o.sigmf-meta", "SigMF cannot hold cs24"),
        ("cu8", "o.cf32", "contradicts --output-format same, which is cu8"),
        ("cu8", "o.npy", "cannot write .npy"),
        ("cu8", "o.cu8 --headroom -6", "--headroom"),
        ("cu8", "o.cu8 --headroom nan", "--headroom"),
    ],
)
def test_what_cannot_be_written_is_refused(cli, name, arguments, cause):
    Path(f"quiet.{name}").write_bytes(quiet(name))
    result = cli("recover", f"quiet.{name}", *arguments.split(), *SAME)
    assert (result.status, cause in result.err, list(Path().glob("o.*"))) == (2, True, [])


@pytest.mark.parametrize("name", ["cs8", "cs32_be"])
def test_a_file_has_room_for_every_restored_peak(cli, name):
    parse_type(name).encode(SIGNAL, 1.0)[0].tofile(f"in.{name}")
    assert cli("recover", f"in.{name}", "float.cf32", *FAST).status == 0
    result = cli("recover", f"in.{name}", "out.sigmf-meta", *SAME)
    restored, written = (read(n)[1].view(np.float32) for n in ("float.cf32", "out.sigmf-meta"))
    db = float(rows(result.out)["headroom"].split()[2])
    assert db == pytest.approx(20 * np.log10(abs(restored).max()), abs=0.13)
    assert result.err == ""
    last = slice(-2000, None)  # by now the level has met the highest peak
    gain = written[last] @ restored[last] / (restored[last] @ restored[last])
    assert 20 * np.log10(gain) == pytest.approx(-db, abs=0.06)
    np.testing.assert_allclose(written[last], gain * restored[last], atol=0.6 / 128)


def test_an_integer_pipe_gets_the_bytes_that_a_file_gets(cli):
    assert cli("recover", "in.cs8", "out.cs8", *SAME).status == 0
    piped = spawn("recover", "in.cs8", "-", *FAST, "--output-format", "cs8").stdout
    assert piped == Path("out.cs8").read_bytes() != COUNTS.tobytes()


def test_the_bytes_are_unchanged_again_after_the_overload(cli):
    calm = quiet("cs8", 150_000)
    Path("in.cs8").write_bytes(COUNTS.tobytes() + calm)
    stated = "--rate", "50k", "--front-end", "clip", "--sat-level", "-0.07"
    assert "headroom" in rows(cli("recover", "in.cs8", "o.sigmf-meta", *SAME, *stated).out)
    assert Path("o.sigmf-data").read_bytes()[-100_000:] == calm[-100_000:]
    assert scale_db("o.sigmf-meta") is None  # no one number would be true


@pytest.mark.parametrize("format", ["same", "cs16", "cf32"])
def test_a_stated_headroom_is_fixed(cli, format):
    options = "--output-format", format, "--headroom", "9"
    result = cli("recover", "in.cs8", "out.sigmf-meta", *FAST, *options)
    assert rows(result.out)["scaled"].startswith("by -9.0 dB")
    assert scale_db("out.sigmf-meta") == pytest.approx(-9)
    expected = lmlvamp.recover(SIGNAL, 1e6, model="fast") * 10 ** (-9 / 20)
    np.testing.assert_allclose(read("out.sigmf-meta")[1], expected, atol=0.71 / 128)
