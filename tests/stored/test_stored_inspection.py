# SPDX-License-Identifier: GPL-3.0-or-later
"""A script that reads version 1 of `inspect --json` still finds all that it found."""

import json
from pathlib import Path

from command_helpers import FAST, clipped_counts
from stored_helpers import assert_covers


def test_every_key_of_version_1_keeps_its_type(cli, tmp_path):
    stored = json.loads(Path(__file__).with_name("inspection-v1.json").read_text())
    clipped_counts(100_000).tofile(tmp_path / "in.cs8")
    found = json.loads(cli("inspect", tmp_path / "in.cs8", *FAST, "--frequency=100M", "--json").out)
    assert (found["format"], found["version"]) == (stored["format"], stored["version"])
    assert_covers(found, stored)
