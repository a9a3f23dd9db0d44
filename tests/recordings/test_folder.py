# SPDX-License-Identifier: GPL-3.0-or-later
from gnuradio.lmlvamp._recordings.folder import recordings_in

RECORDINGS = [
    "a.cu8",
    "b.sigmf-meta",
    "c.WAV",
    "d.dat",
    "e.sigmf.gz",
    "f.cs8.zst",
    "lone.sigmf-data",
]
RECORDINGS += ["m.sdriq", "n.ziq", "o.C16", "p_1000SPS_5Hz.s8"]
OTHERS = [
    "o.TXT",
    "b.sigmf-data.gz",
    "d.dat.hdr",
    "notes.txt",
    "report.html",
    "._a.cu8",
    "photos.zip",
]


def test_each_recording_is_listed_once(tmp_path):
    for name in RECORDINGS[::-1] + OTHERS:
        (tmp_path / name).touch()
    (tmp_path / "deeper.cu8").mkdir()
    (tmp_path / "deeper.cu8" / "f.cu8").touch()
    assert recordings_in(tmp_path) == [tmp_path / name for name in RECORDINGS]
