# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF as its specification defines it, and File Meta Sink as GNU Radio's block writes it."""

import io
import json
import tarfile
from contextlib import nullcontext

import pmt
import pytest
import recording_samples as made
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._recordings import create_recording
from numpy.testing import assert_array_equal
from recording_samples import SIGNAL, read_all, sigmf_pair

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LOWER, UPPER = "core:freq_lower_edge", "core:freq_upper_edge"


def rewritten(folder, source, **options):
    with create_recording(folder / "out.sigmf-meta", rate=1e6, source=source, **options) as out:
        out.write(SIGNAL)
    return json.loads((folder / "out.sigmf-meta").read_text())


@pytest.mark.parametrize(
    ("kind", "size", "pax"),
    [
        (tarfile.XHDTYPE, 1 << 30, {}),
        (tarfile.GNUTYPE_LONGNAME, 1 << 30, {}),
        (tarfile.REGTYPE, -512, {}),
        (tarfile.REGTYPE, 0, {"size": "-1"}),
    ],
)
def test_impossible_sizes_in_an_archive(tmp_path, monkeypatch, kind, size, pax):
    if not hasattr(tarfile.TarInfo, "_frombuf"):  # parse as newer Pythons do, without overrides
        parse = tarfile.TarInfo.frombuf.__func__

        def fromtarfile(cls, tar):
            entry = parse(cls, tar.fileobj.read(512), tar.encoding, tar.errors)
            entry.offset = tar.fileobj.tell() - 512
            return entry._proc_member(tar)

        monkeypatch.setattr(tarfile.TarInfo, "fromtarfile", classmethod(fromtarfile))
    entry = tarfile.TarInfo("odd")
    entry.type, entry.size, entry.pax_headers = kind, size, pax
    header = entry.tobuf(tarfile.PAX_FORMAT if pax else tarfile.GNU_FORMAT)
    whole = made.archive()
    with tarfile.open(fileobj=io.BytesIO(whole)) as tar:
        second = tar.getmembers()[1].offset
    (tmp_path / "a.sigmf").write_bytes(whole[:second] + header + whole[second:])
    with pytest.raises(InputError, match="impossible size"):
        read_all(tmp_path / "a.sigmf")


@pytest.mark.parametrize(
    "extensions",
    [
        [{"name": "packed", "version": "1.0.0", "optional": False}],
        [7, {"name": "packed", "version": "1.0.0", "optional": "false"}],
        {"notes": "optional", "packed": "v1.2.3"},
    ],
)
def test_an_unknown_extension_that_is_required(tmp_path, extensions):
    meta = sigmf_pair(tmp_path, core_extensions=extensions)
    with pytest.raises(InputError, match="extension 'packed'.*--format cs16"):
        read_all(meta)
    with pytest.warns(UserWarning, match="extension 'packed'"):
        source, samples = read_all(meta, format="cs16")
    assert_array_equal(samples, SIGNAL)
    rewritten(tmp_path, source)
    assert_array_equal(read_all(tmp_path / "out.sigmf-meta")[1], SIGNAL)


@pytest.mark.parametrize(("name", "optional"), [("notes", True), ("lmlvamp", False)])
def test_other_extensions_pass(tmp_path, name, optional):
    extensions = [{"name": name, "version": "1.0.0", "optional": optional}]
    assert_array_equal(read_all(sigmf_pair(tmp_path, core_extensions=extensions))[1], SIGNAL)


@pytest.mark.parametrize("dataset", [None, "a.dat"])
def test_metadata_only_counts_only_where_the_dataset_is_absent(tmp_path, dataset):
    meta = sigmf_pair(tmp_path, core_metadata_only=True, core_dataset=dataset)
    data = (tmp_path / "a.sigmf-data").rename(tmp_path / (dataset or "a.sigmf-data"))
    with tarfile.open(tmp_path / "both.sigmf", "w") as tar:
        for path in (meta, data):
            tar.add(path, path.name)
    for path in (meta, data, tmp_path / "both.sigmf"):
        assert_array_equal(read_all(path)[1], SIGNAL)
    data.unlink()
    with tarfile.open(tmp_path / "bare.sigmf", "w") as tar:
        tar.add(meta, meta.name)
    for path in (meta, tmp_path / "bare.sigmf"):
        with pytest.raises(InputError, match="metadata only"):
            read_all(path)


@pytest.mark.parametrize(
    ("centres", "lower", "expected"),
    [
        ((100e6, 100e6), 100.1e6, 433.1e6),
        ((100e6, 200e6), 200.1e6, 533.1e6),
        ((None, None), -0.2e6, 432.8e6),
        ((None, None), 0, 433e6),
        ((None, None), 433.1e6, 433.1e6),  # at RF already
        ((100e6, 100e6), 0.1e6, 0.1e6),  # at baseband, although the centre was known
    ],
)
def test_a_new_centre_moves_the_edges_of_annotations(tmp_path, centres, lower, expected):
    captures = [{"core:sample_start": 100 * k, "core:frequency": f} for k, f in enumerate(centres)]
    notes = [{"core:sample_start": 150, LOWER: lower, UPPER: lower + 1e4}]
    meta = sigmf_pair(tmp_path, captures=captures, annotations=notes)
    for reading in ({"frequency": 433e6}, {}):
        source, _ = read_all(meta, **reading)
        (note,) = rewritten(tmp_path, source, frequency=433e6, force=True)["annotations"]
        assert (note[LOWER], note[UPPER]) == (expected, expected + 1e4)


def test_edges_in_quotes_move_too(tmp_path):
    meta = sigmf_pair(tmp_path, annotations=[{"core:sample_start": 0, LOWER: "-5e3", UPPER: "0"}])
    (note,) = read_all(meta, frequency=1e6)[0].annotations
    assert (note[LOWER], note[UPPER]) == (995e3, 1e6)


@pytest.mark.parametrize("edges", [{LOWER: 5}, {LOWER: 5, UPPER: "high"}])
def test_a_lone_edge_is_left_out(tmp_path, edges):
    meta = sigmf_pair(tmp_path, annotations=[{"core:sample_start": 0, **edges}])
    with pytest.warns(UserWarning, match=LOWER):
        written = rewritten(tmp_path, read_all(meta, frequency=1e8)[0])
    assert written["annotations"] == [{"core:sample_start": 0}]


def test_a_null_description_is_not_shown(tmp_path, cli):
    result = cli("inspect", sigmf_pair(tmp_path, core_description=None, core_hw=None))
    assert result.status == 0
    assert "None" not in result.out


def time(at, seconds, epoch=1_800_000_000):
    return at, "rx_time", pmt.make_tuple(pmt.from_uint64(epoch), pmt.from_double(seconds))


def indices(recording):
    return [(at["core:sample_start"], at.get("core:global_index")) for at in recording.captures]


RETUNE = 120, "rx_freq", pmt.from_double(1e8)
FASTER = 50, "rx_rate", pmt.from_double(2000)
SINK_CASES = {
    "two gaps": ([time(0, 0), time(50, 0.5), time(250, 0.8)], [(50, 500), (250, 800)]),
    "a retune after a gap": ([time(0, 0), time(50, 0.5), RETUNE], [(50, 500), (120, 570)]),
    "tags that hold the clock back": ([time(0, 0), (30, "x", pmt.PMT_T), time(270, 0.27)], []),
    "the first time comes late": ([time(50, 0), time(250, 0.3)], [(50, None), (250, 350)]),
    "it counts from power-up": ([time(50, 0, 5), time(250, 0.3, 5)], [(50, None), (250, 350)]),
    "the clock is set back": (
        [time(0, 0.5), time(150, 0), time(200, 0.1)],
        [(150, None), (200, 250)],
    ),
    "a gap at another rate": (
        [time(0, 0), FASTER, time(50, 0.05), time(250, 0.25)],
        [(50, None), (250, 450)],
    ),
}


@pytest.mark.parametrize("case", SINK_CASES)
def test_the_global_index_counts_lost_samples_alone(tmp_path, case):
    tags, expected = SINK_CASES[case]
    with pytest.warns(UserWarning, match="rate changes") if FASTER in tags else nullcontext():
        recording, _ = read_all(made.meta_sink(tmp_path / "a.grmeta", tags=tags))
    assert indices(recording) == [(0, None), *expected]


def test_a_relative_rate_makes_no_gaps(tmp_path):
    recording, _ = read_all(made.meta_sink(tmp_path / "a.grmeta", relative_rate=0.25))
    assert (recording.rate, recording.breaks, indices(recording)) == (1000, [], [(0, None)])
