# SPDX-License-Identifier: GPL-3.0-or-later
import html
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import recording_samples as made
from command_helpers import clipped_counts, linear, rows
from gnuradio.lmlvamp import recover_cc
from gnuradio.lmlvamp._base.measurements import Extremes, Histogram, Waterfall
from gnuradio.lmlvamp._blocks.status_log import StatusLog
from gnuradio.lmlvamp._simulation.waveforms import waveform
from hypothesis import given
from hypothesis import strategies as st


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_page_is_whole_and_its_text_stays_text(cli):
    note, name = "<b>R&D</b> $\\x$", "<i>$_$ été"
    made.sigmf_pair(Path(), clipped_counts(50_000).tobytes(), datatype="ci8", core_description=note)
    for suffix in (".sigmf-meta", ".sigmf-data"):
        Path(f"a{suffix}").rename(name + suffix)
    arguments = ["recover", f"{name}.sigmf-meta", "o.cf32", "--report", "r.html", "--model", "fast"]
    assert cli(*arguments).status == 0
    page = Path("r.html").read_text()
    assert not re.search("<[bi]>|href=|<script", page)
    assert re.findall('src="(.{14})', page) == ["data:image/png"] * 4  # rails have no curve
    assert html.escape(note) in page
    assert shlex.split(html.unescape(re.search("<pre>(.*)</pre>", page)[1]))[1:] == arguments


@pytest.mark.parametrize("wanted", [[], ["--wanted=-300k:-100k"]])
@pytest.mark.parametrize("length", [3000, 150_000])
def test_true_sinr_ignores_gain_and_a_blocker_outside_the_band(cli, length, wanted):
    rng = np.random.default_rng(1)
    truth, error, blocker = (
        waveform("gaussian", rng, 2 * length, band)[:length]
        for band in ((-0.3, -0.1), (-0.3, -0.1), (0.1, 0.3))
    )
    truth.astype(np.complex64).tofile("t.cf32")
    (1e-5j * (truth + 0.1 * error + 1000 * blocker)).astype(np.complex64).tofile("in.cf32")
    result = cli("recover", "in.cf32", "o.cf32", "--rate", "1M", "--truth", "t.cf32", *wanted)
    before, after = map(float, re.findall(r"(\S+) dB", rows(result.out)["true SINR"]))
    assert (before, after) == pytest.approx((20, 20), abs=0.15 if length > 3000 else 1)


def test_the_waterfall_is_bounded_and_keeps_time_frequency_and_power():
    tone = np.exp(2j * np.pi * 0.25 * np.arange(600 * 512)).astype(np.complex64)
    waterfall = Waterfall()
    for part in np.array_split(np.concatenate([0 * tone, 2 * tone]), 37):
        waterfall.add(part)
    np.testing.assert_allclose(waterfall.rows().sum(1), [0] * 150 + [4] * 150, rtol=1e-5)
    assert waterfall.spectrum().argmax() == 384
    assert waterfall.spectrum().sum() == pytest.approx(2)


def test_the_histogram_equals_numpy_s():
    values, histogram, edges = linear(9000).view(np.float32), Histogram(), np.arange(257) / 64
    for part in (values[:77], np.float32([np.nan, -np.inf]), values[77:]):
        histogram.add(part)
    expected = np.histogram(abs(values), edges)[0] / len(values)
    np.testing.assert_allclose(histogram.shares(edges), expected)


@given(
    st.lists(
        st.lists(st.tuples(*[st.integers(-3, 3)] * 2), min_size=1, max_size=6),
        min_size=1,
        max_size=5,
    ),
    st.lists(st.integers(0, 3)),
)
def test_extremes_are_counted_however_the_stream_is_cut(pieces, sides):
    extremes, parts = Extremes(), np.vstack(pieces)
    for piece in pieces:
        extremes.add(np.float32(piece).view(np.complex64)[:, 0])
    at = np.array([part == pick(part) for part in parts.T for pick in (min, max)])
    assert extremes.count(sides) == at[sides].any(0).sum()


def test_the_gain_is_the_mean_over_the_samples_that_were_recovered():
    log, status = StatusLog(), recover_cc(1e6).status()
    for sample, gain in ((100, 20.0), (400, 8.0)):
        log.add(status | {"sample": sample, "state": "recovering", "estimated_gain_db": gain})
    log.add(status | {"sample": 1000})
    assert log.gain_rows() == [("SINR gain", "about 11 dB while recovering (estimated)")]


def test_a_brief_state_is_not_rounded_away():
    log, status = StatusLog(), recover_cc(1e6).status()
    log.add(status | {"sample": 1, "state": "recovering", "reason": "a burst"})
    log.add(status | {"sample": 1000})
    assert ("state", "recovering for under 1%: a burst") in log.summary()
