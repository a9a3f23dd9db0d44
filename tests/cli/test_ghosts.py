# SPDX-License-Identifier: GPL-3.0-or-later
"""Which signals are ghosts, and what to do about the gain."""

import json
from pathlib import Path

import air
import numpy as np
import pytest
from command_helpers import rows
from gnuradio.lmlvamp import recover_cc
from gnuradio.lmlvamp._analysis.kept import PIECE, Kept
from gnuradio.lmlvamp._analysis.report import Report
from gnuradio.lmlvamp._analysis.resolution import bins_for
from gnuradio.lmlvamp._analysis.signal_table import SignalTable
from gnuradio.lmlvamp._analysis.signals import list_signals
from gnuradio.lmlvamp._simulation import front_ends
from matplotlib.figure import Figure
from scipy.signal import resample

CENTRE, LOW, HIGH = 145e6, 60e3, 135e3
GHOST = 2 * HIGH - LOW
TUNING = "--rate=1M", "--frequency=145M"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def voices(dbfs=-1, curve="clip", station=GHOST):
    others = [("narrow-fm", at, 5e3, dbfs) for at in (LOW, HIGH)]
    scene = air.carriers(others, station, curve)
    scene.y.astype(np.complex64).tofile("in.cf32")
    return scene


def inspect(cli, *options):
    result = cli("inspect", "in.cf32", *TUNING, "--json", *options)
    assert result.status == 0, result.err
    return json.loads(result.out)


def near(found, offset, kind):
    at = [s for s in found["signals"] if abs(s["offset_hz"] - offset) < 3e3]
    return [signal for signal in at if signal["kind"] == kind]


@pytest.mark.parametrize(("dbfs", "curve"), [(-1, "clip"), (-5, "tanh")])
def test_two_voices_make_ghosts_and_a_station_under_one_is_real(cli, dbfs, curve):
    voices(dbfs, curve)
    found = inspect(cli)
    real = [s["frequency_hz"] - CENTRE for s in found["signals"] if s["kind"] == "real"]
    assert real == pytest.approx([LOW, HIGH, GHOST], abs=1e3)
    for twice, once in ((HIGH, LOW), (LOW, HIGH)):
        (ghost,) = near(found, 2 * twice - once, "ghost")
        makers = {m["multiple"]: m["frequency_hz"] - CENTRE for m in ghost["made_by"]}
        assert makers == pytest.approx({2: twice, -1: once}, abs=1e3)
    best = found["best_channel"]
    ghosts = [s["offset_hz"] for s in found["signals"] if s["kind"] == "ghost"]
    assert any(best["low_hz"] < offset < best["high_hz"] for offset in ghosts)
    assert best["estimated_gain_db"] > found["estimated_gain_db"]


def test_a_ghost_with_nothing_under_it_leaves_no_station(cli):
    voices(station=-333e3)
    found = inspect(cli)
    assert near(found, GHOST, "ghost") and not near(found, GHOST, "real")
    assert near(found, -333e3, "real")


def test_a_clean_receiver_has_no_ghosts_though_a_station_lies_where_one_would(cli):
    voices(-12, lambda u: u)
    found = inspect(cli)
    assert [signal["kind"] for signal in found["signals"]] == ["real"] * 3
    assert not found["overloaded"]


def test_the_harmonics_of_a_real_remote_control_are_ghosts(cli, captures):
    found = json.loads(cli("inspect", captures / "brennstuhl_433.92M_250k.cu8", "--json").out)
    (real,) = (signal for signal in found["signals"] if signal["kind"] == "real")
    assert real["frequency_hz"] == pytest.approx(433.96e6, abs=1e3)
    for multiple in (-3, 5, -7):
        (ghost,) = near(found, (multiple * real["offset_hz"] + 125e3) % 250e3 - 125e3, "ghost")
        assert [maker["multiple"] for maker in ghost["made_by"]] == [multiple]


def test_a_real_recording_has_the_same_signals_at_any_rate_and_its_spike_is_not_real(captures):
    y = (np.fromfile(captures / "twelve_bits_10M.cs16", "i2") / np.float32(32768)).view("c8")
    bare, stated = (
        list_signals([np.array([y, air.live(recover_cc(rate, model="fast"), y)])], True, False)
        for rate in (1, 10e6)
    )
    assert [s.kind for s in bare] == [s.kind for s in stated]
    assert [s.peak.centre for s in stated if s.kind == "real"] == [pytest.approx(-0.1937, abs=2e-4)]
    assert [s.kind for s in stated if s.peak.holds(0)] == ["uncertain"]


def test_a_keyed_signal_gets_coarser_bins_than_a_steady_one():
    assert bins_for([air.keyed(40e3, -6).y]) == 256
    assert bins_for([air.carriers(air.voices(-10), GHOST).y]) == 4096


def test_an_offset_is_not_called_real_though_it_is_the_strongest():
    y = air.carriers([], GHOST, length=1 << 15).y + np.complex64(0.3)
    signals = list_signals([np.array([y, y])], False, False)
    assert [signal.kind for signal in signals] == ["uncertain", "real"]


def test_an_image_alone_is_no_overload(cli):
    voices(-12, lambda u: u + 0.03j * u.conj())
    said = rows(cli("inspect", "in.cf32", *TUNING, "--model=fast").out)
    assert said["overloaded"].startswith("no, but I and Q are out of balance")
    assert "up to" in said["SINR gain"] and "alias" in said['"real"']


@pytest.mark.parametrize(("centre", "unit"), [(CENTRE, "MHz"), (None, "kHz")])
def test_the_plot_marks_each_row_of_the_table_in_its_units(centre, unit):
    scene = air.carriers(air.voices(2), -333e3, length=1 << 15)
    pair, report, figure = np.array([scene.y, scene.u], np.complex64), Report(), Figure()
    table = SignalTable(list_signals([pair], True, False), air.RATE, centre)
    report.add(*pair)
    report._spectra(figure, air.RATE, table, None)
    (panel,) = figure.axes
    assert panel.get_xlabel().startswith(unit)
    marks = {line.get_label(): line.get_xydata() for line in panel.lines}
    for kind in ("real", "ghost"):
        listed = [(row[0].removesuffix(unit), row[2]) for row in table.rows() if row[3] == kind]
        places, levels = np.array(listed, float).T
        assert marks[kind][:, 0] == pytest.approx(places, abs=1e-4 if centre else 0.1)
        assert marks[kind][:, 1] == pytest.approx(levels, abs=0.6)


def test_each_wanted_band_gets_its_own_verdict(cli):
    scene = voices()
    bands = "--wanted={}:{}".format(*scene.band), "--wanted=440k:450k"
    on_ghost, apart = inspect(cli, *bands)["bands"]
    assert cli("recover", "in.cf32", "out.cf32", *TUNING).status == 0
    gain = air.channel_sinr(scene, np.fromfile("out.cf32", "c8")) - air.channel_sinr(scene, scene.y)
    assert on_ghost["estimated_gain_db"] == pytest.approx(gain, abs=4)
    assert apart["estimated_gain_db"] < gain - 10 and apart["low_hz"] == 440e3
    text = cli("inspect", "in.cf32", *TUNING, *bands).out
    assert text.count("\nwanted ") == 2 and "145.4400 MHz to 145.4500 MHz: recovery gains" in text
    assert "made by 145.1350 MHz (x2) and 145.0600 MHz (x-1)" in text
    # Each voice has an amplitude of 0.89, so together they pass the rails by 5 dB.
    assert "without recovery, lower it by at least 5 dB" in on_ghost["advice"]


def test_an_overload_too_deep_to_undo_gets_a_number_of_decibels(cli):
    air.scene(52, "clip").y.tofile("in.cf32")
    (band,) = inspect(cli)["bands"]
    assert "lower the gain by" in band["advice"] and band["gain_change_db"] < -3


@pytest.mark.parametrize("dbfs", [-16, -12, -8])
def test_soft_compression_that_makes_ghosts_is_an_overload(cli, dbfs):
    voices(dbfs, lambda u: front_ends.rapp(u, 1))
    found = inspect(cli, "--wanted=207k:213k")
    assert found["overloaded"] and found["estimated_gain_db"] > 3
    assert rows(cli("inspect", "in.cf32", *TUNING).out)["overloaded"].startswith("yes")


def test_a_blocker_outside_the_band_is_named_with_its_cure(cli):
    fine = resample(air.scene(42).u, 1 << 17)
    blocker = air.signal(np.random.default_rng(9), len(fine), (350e3, 450e3), 3)
    resample(front_ends.clip(fine + blocker), 1 << 16).astype(np.complex64).tofile("in.cf32")
    said = rows(cli("inspect", "in.cf32", *TUNING).out)
    assert said["overloaded"] == "yes" and "outside the recorded band" in said["blocker"]
    assert "look for the blocker at a rate of 4 MS/s" in said["advice"]


@pytest.mark.parametrize("wanted", [[], ["--wanted=207k:213k"]], ids=["whole", "one band"])
def test_the_report_lists_the_signals_of_the_whole_band(cli, wanted):
    voices()
    assert cli("recover", "in.cf32", "o.cf32", *TUNING, "--report=r.html", *wanted).status == 0
    page = Path("r.html").read_text()
    assert "made by 145.0600 MHz (x2) and 145.1350 MHz (x-1)" in page
    assert "<th>overloaded</th><td>yes</td>" in page and "AM/AM" not in page


def test_a_long_stream_keeps_its_rare_burst_in_bounded_memory():
    kept, quiet = Kept([(0, 0.0)]), np.full(PIECE, 0.01, np.complex64)
    for at in range(200):
        kept.add(*[100 * quiet if at == 133 else quiet] * 2)
    samples = np.hstack(kept.runs())
    assert samples.shape[1] <= 32 * PIECE and np.count_nonzero(abs(samples[0]) > 0.5) == PIECE
