# SPDX-License-Identifier: GPL-3.0-or-later
"""Damaged input gives samples or a message, and nothing else."""

import json

import jsonschema
import pytest
import recording_samples as made
import sigmf
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._recordings import create_recording
from hypothesis import given
from hypothesis import strategies as st
from recording_samples import FILES, SIGNAL, read_all

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Headers are at the start, so aim there more often.
PLACES = st.integers(0, 160) | st.integers(0, 10_000)
PATCHES = st.binary(max_size=8) | st.sampled_from([b"\xff" * 4, bytes(4), b"-", b'"', b"\r", b"9"])
EDITS = st.lists(st.tuples(PLACES, PATCHES, st.booleans()), min_size=1, max_size=4)
SCHEMA = jsonschema.Draft202012Validator(sigmf.schema.get_schema())
VALUES = [None, True, -1, 7, 2.5, 1e30, 2**70, float("nan"), "", "x", "9", [], [1], [{}], {"a": 1}]
# A bad value of these hides where the samples are, or what they mean.
VITAL = {
    "global": "datatype sample_rate num_channels offset trailing_bytes dataset",
    "captures": "sample_start frequency header_bytes",
    "annotations": "sample_start",
}
DESCRIPTIVE = {
    "global": "extensions hw license geolocation version sha512",
    "captures": "datetime global_index geolocation",
    "annotations": "sample_count label uuid freq_lower_edge",
}
FIELDS = [
    (part, f"core:{key}", keys is VITAL)
    for keys in (VITAL, DESCRIPTIVE)
    for part in keys
    for key in keys[part].split()
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damage")
    for name, data in FILES.items():
        (folder / name).write_bytes(data)
    made.meta_sink(folder / "inline.grmeta")
    made.meta_sink(folder / "detached.dat", detached=True)
    made.sigmf_pair(folder, captures=[{"core:sample_start": 0, "core:frequency": 1e8}])
    return folder


@pytest.mark.parametrize(
    "name",
    ["pcm24.wav", "kiwi.wav", "rf64.wav", "ext.wav", "big.npy", "rows.npy", "fields.npy"]
    + ["mac.csv", "french.csv", "unicode.txt", "inline.grmeta", "detached.dat.hdr"]
    + ["a.sigmf-meta", "a.sigmf", "a.sigmf.gz", "a.sigmf.xz", "a.sigmf.zip"]
    + ["a.sigmf.zst", "kiwi.wav.GZ", "24.sdriq", "16.ziq", "pandas_unnamed.csv"],
)
@given(edits=EDITS, length=st.none() | PLACES)
def test_damaged_bytes(folder, name, edits, length):
    whole = (folder / name).read_bytes()
    data = bytearray(whole)
    for place, patch, insert in edits:
        place %= len(data)
        data[place : place + (0 if insert else len(patch))] = patch
    (folder / name).write_bytes(data[:length])
    try:
        recording, samples = read_all(folder / name)
        assert 0 < len(samples) <= sum(path.stat().st_size for path in recording.paths)
    except InputError as error:
        assert str(folder) in str(error)
        assert "\n" not in str(error)
    finally:
        (folder / name).write_bytes(whole)


@pytest.mark.parametrize("name", ["pcm24.wav", "kiwi.wav", "big.npy", "inline.grmeta"])
@given(missing=st.integers(1, 700))
def test_a_cut_file_gives_the_start_of_the_signal(folder, name, missing):
    cut = folder / f"cut_{name}"
    cut.write_bytes((folder / name).read_bytes()[:-missing])
    samples = read_all(cut)[1]
    assert len(samples) >= len(SIGNAL) - missing // 4 - 1
    assert (samples == SIGNAL[: len(samples)]).all()


@pytest.mark.parametrize(("part", "key", "vital"), FIELDS)
def test_sigmf_that_we_accept_gives_valid_sigmf(folder, part, key, vital):
    captures = [{"core:sample_start": at, "core:datetime": "2026-01-01T00:00:00Z"} for at in (0, 9)]
    fields = json.loads(made.sigmf_meta(captures=captures, annotations=[{"core:sample_start": 1}]))
    item = fields[part] if part == "global" else fields[part][-1]
    (folder / "odd.sigmf-data").write_bytes(made.stored("<i2"))
    harmless = item.get(key)
    for value in (harmless, *VALUES):
        item[key] = value
        (folder / "odd.sigmf-meta").write_text(json.dumps(fields))
        try:
            source, samples = read_all(folder / "odd.sigmf-meta")
        except InputError:
            assert vital and value is not harmless
            continue
        with create_recording(folder / "out.sigmf-meta", rate=1, source=source, force=True) as out:
            out.write(samples)
        written = json.loads((folder / "out.sigmf-meta").read_text(), parse_constant=pytest.fail)
        SCHEMA.validate(written)
        assert vital or (len(written["captures"]), len(written["annotations"])) == (2, 1)
