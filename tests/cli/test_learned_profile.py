# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands say and keep of a front end that they learned."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from command_helpers import linear, rows
from gnuradio.lmlvamp import Profile, recover_with_status

WANTED = "--wanted=-3M:-1M"
RAPP = "--front-end rapp --smoothness 3 --am-pm 20 --sat-level -6 --interferer 1M:3M@-6"
P1DB_DBFS = -6  # with a p of 3, the gain is 1 dB down at the level


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def simulate(cli, name, options, seed=0):
    arguments = f"{name}.sigmf-meta", "--samples", "400k", "--seed", seed, *options.split()
    assert cli("simulate", *arguments).status == 0


def true_gain(printed):
    before, after = map(float, re.findall(r"(\S+) dB", rows(printed)["true SINR"]))
    return after - before


def recover(cli, name, *options):
    files = f"{name}.sigmf-meta", "o.cf32", "--force", "--truth", f"{name}-truth.sigmf-meta"
    result = cli("recover", *files, WANTED, *options)
    assert result.status == 0, result.err
    return result.out


def test_the_gain_comes_first_everywhere_and_is_the_block_s_own(cli):
    simulate(cli, "s", RAPP)
    printed = recover(cli, "s", "--report", "r.html")
    first = r"SINR gain\D+about (\d+) dB in the wanted band"
    samples = np.fromfile("s.sigmf-data", np.complex64)
    _, status = recover_with_status(samples, 10e6, wanted=(-3e6, -1e6))
    own = pytest.approx(status["estimated_gain_db"], abs=1.5)  # a mean, against the last reading
    assert float(re.match(first, printed)[1]) == own
    page = Path("r.html").read_text()
    assert re.match(first, page.split("<th>", 1)[1])
    assert "<h2>Front end</h2>" in page and "<th>P1dB</th>" in page and "<th>IP3</th>" in page
    stated = float(re.match(first, cli("inspect", "s.sigmf-meta", WANTED).out)[1])
    found = json.loads(cli("inspect", "s.sigmf-meta", WANTED, "--json").out)
    assert round(found["estimated_gain_db"]) == stated
    assert stated == own


@pytest.mark.parametrize(
    "command",
    ["calibrate s.sigmf-meta p.json", "recover s.sigmf-meta o.cf32 --save-profile p.json"],
)
def test_a_profile_from_one_recording_serves_another(cli, command):
    simulate(cli, "s", RAPP)
    assert cli(*command.split()).status == 0
    assert Profile.load("p.json").measurement["p1db_dbfs"] == pytest.approx(P1DB_DBFS, abs=0.5)
    simulate(cli, "other", RAPP, seed=1)
    guessed = true_gain(recover(cli, "other", "--front-end", "tanh"))
    assert true_gain(recover(cli, "other", "--front-end", "p.json")) > guessed + 6


def test_a_data_sheet_s_figures_are_read_back(cli):
    simulate(cli, "s", "--interferer 1M:3M@-6 --front-end cubic --ip3 12 --ip2 25 --rails 0")
    found = rows(cli("calibrate", "s.sigmf-meta", "p.json").out)
    figures = [float(found[key].split()[0]) for key in ("P1dB", "IP3", "IP2", "rails")]
    assert figures == pytest.approx([12 - 9.64, 12, 25, 0], abs=0.5)
    assert "image" not in found


def test_samples_on_an_integer_type_s_rails_do_not_hide_the_mixer(cli):
    receiver = "--front-end none --ip2 15 --rails 0 --bits 8"
    simulate(cli, "s", f"{receiver} --interferer 1M:3M@-5 --wanted=-1.5M:0.5M@-25")
    np.rint(128 * np.fromfile("s.sigmf-data", np.float32)).astype(np.int8).tofile("s.cs8")
    options = "--rate 10M --wanted=-1.5M:0.5M --truth s-truth.sigmf-meta"
    assert true_gain(cli("recover", "s.cs8", "o.cf32", *options.split()).out) > 18


def test_rails_are_kept_as_rails(cli):
    simulate(cli, "s", "--front-end clip --sat-level -6 --interferer 1M:3M@-7")
    assert rows(cli("calibrate", "s.sigmf-meta", "p.json").out)["rails"].startswith("-6.0")
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert true_gain(recover(cli, "s", "--front-end", "p.json")) > 6


@pytest.mark.parametrize("converter", ["iq", "real", "real-q"])
def test_a_filter_after_the_rails_is_named_and_kept(cli, converter):
    receiver = f"--front-end clip --oversampling 2 --converter {converter}"
    simulate(cli, "s", f"{receiver} --interferer 1M:3M@-1")
    printed = recover(cli, "s", "--save-profile", "p.json")
    assert rows(printed)["front end"].endswith("then a filter")
    profile = Profile.load("p.json")
    assert profile.oversampling > 1 and profile.converter == converter
    assert true_gain(recover(cli, "s", "--front-end", "p.json")) > 5


def test_a_clean_recording_gives_no_gain_and_no_profile(cli):
    linear(100_000).tofile("in.cf32")
    result = cli("recover", "in.cf32", "o.cf32", "--rate", "1M", "--save-profile", "p.json")
    assert result.status == 2 and "nothing was written, since no front end" in result.err
    result = cli("calibrate", "in.cf32", "p.json")
    assert result.status == 2 and "no saturation is seen" in result.err
    assert {path.name for path in Path().iterdir()} == {"in.cf32"}
    assert cli("recover", "in.cf32", "o.cf32", "--rate", "1M").out.startswith("SINR gain  0 dB")


def test_a_forgotten_profile_does_not_cost_the_response(cli):
    for name in ("stimulus.cf32", "response.cf32"):
        linear(5000).tofile(name)
    result = cli("calibrate", "stimulus.cf32", "response.cf32", "--force")
    assert result.status == 2 and "STIMULUS RESPONSE PROFILE" in result.err
    assert Path("response.cf32").read_bytes() == linear(5000).tobytes()
