# SPDX-License-Identifier: GPL-3.0-or-later
"""Inputs that are larger than a simulated disk."""

import os
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._recordings import create_recording, open_recording, room
from recording_samples import PACKERS, saved

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DISK = 400_000  # bytes
BLOCK = np.zeros(1000, np.complex64)


@pytest.fixture(autouse=True)
def sizes(monkeypatch):
    """The size of the growing file at each look at the disk."""
    seen = []

    def disk(descriptor):
        seen.append(os.fstat(descriptor).st_size)
        return SimpleNamespace(f_blocks=DISK, f_bavail=DISK - seen[-1], f_frsize=1)

    monkeypatch.setattr(os, "fstatvfs", disk)
    monkeypatch.setattr(room, "_STEP", 10_000)
    monkeypatch.setattr(room, "_MARGIN", 40_000)
    return seen


def written(folder, name, samples):
    path = saved(folder, "a.cs8.zst", PACKERS["zst"](bytes(2 * samples)))
    with (
        open_recording(path) as source,
        create_recording(folder / name, rate=1, source=source) as out,
    ):
        out.write(source.read(samples))


@pytest.mark.parametrize(("name", "samples"), [("out.cf32", 50_001), ("out.cs8", 40_001)])
def test_a_known_length_is_refused_before_the_work(tmp_path, sizes, name, samples):
    with pytest.raises(InputError, match="needs 0.4 MB, and its disk has 0.4 MB free"):
        written(tmp_path, name, samples)
    assert (sizes, list(tmp_path.glob("*out*"))) == ([0], [])


def test_over_half_of_the_space_is_announced(tmp_path):
    written(tmp_path, "half.cf32", 25_000)
    with pytest.warns(UserWarning, match="needs 0.4 MB"):
        written(tmp_path, "all.cf32", 50_000)
    assert (tmp_path / "all.cf32").stat().st_size == DISK


def endless(path):
    with create_recording(path, rate=1) as out:
        for _ in range(100):
            out.write(BLOCK)


def test_an_unknown_length_is_announced_and_then_stopped(tmp_path, sizes):
    with (
        pytest.warns(UserWarning, match="has reached 0.2 MB"),
        pytest.raises(InputError, match="stopping before its disk is full"),
    ):
        endless(tmp_path / "out.cf32")
    assert (0.8 * DISK < max(sizes) < DISK, list(tmp_path.iterdir())) == (True, [])


def test_a_device_has_no_limit(sizes):
    endless(os.devnull)
    assert sizes == []


def test_the_copy_of_a_csv_is_stopped_too(tmp_path):
    path = saved(tmp_path, "a.csv.gz", PACKERS["gz"](b"I,Q\n" + b"1,-1\n" * 60_000))
    refusal = "the copy of .*a.csv.gz in .* stopping before"
    with pytest.warns(match="has reached"), pytest.raises(InputError, match=refusal):
        open_recording(path)
