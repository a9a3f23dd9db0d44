# SPDX-License-Identifier: GPL-3.0-or-later
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from gnuradio.lmlvamp._tools.demo.flowgraph import simulate
from matplotlib.image import imread


def test_a_buried_constellation_comes_back():
    run = simulate(seed=1)

    def symbol_error_rate(samples):
        sent, seen = (
            np.clip(np.floor(run.symbols(x).view(float) * 10**0.5 / 2), -2, 1).view(complex)
            for x in (run.wanted, samples)
        )
        assert len(set(sent)) == 16
        return np.mean(sent != seen)

    assert symbol_error_rate(run.received) > 0.5
    assert symbol_error_rate(run.recovered) < 1e-3


def test_the_demo_needs_no_display_or_pytorch_and_can_be_repeated(tmp_path):
    picture = tmp_path / "lmlvamp-demo.png"
    picture.write_text("an earlier run")
    script = (
        "import sys; from gnuradio.lmlvamp._cli import main;"
        "assert main(['demo']) == 0; assert 'torch' not in sys.modules"
    )
    env = {k: v for k, v in os.environ.items() if "DISPLAY" not in k}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    plain, ours = map(float, re.findall(r"SINR +(\S+) dB", done.stdout))
    assert plain < 3 and ours > 21
    assert "simulated" in done.stdout
    assert picture.stat().st_size < 200_000
    assert imread(picture).std() > 0.05


def test_a_named_picture_is_replaced_only_by_force(cli, tmp_path):
    picture = tmp_path / "mine.pdf"
    picture.write_text("mine")
    assert "--force" in cli("demo", "--plot", picture).err
    assert picture.read_text() == "mine"
    assert cli("demo", "--plot", picture, "--force").status == 0
    assert picture.read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("name, cause", [("a.txt", "must end in"), ("no/a.png", "does not exist")])
def test_a_bad_name_is_refused_before_the_run(cli, tmp_path, name, cause):
    done = cli("demo", "--plot", tmp_path / name)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err
