# SPDX-License-Identifier: GPL-3.0-or-later
"""NR's OFDM as the link and as a blocker, powers in dBm, pulses, and a plan with no interferer."""

import csv
import json
import re

import numpy as np
import pytest
from coexist_fixtures import EXAMPLES, coexist, far_end, write_plan, zeromq_keys
from coexist_fixtures import addresses as addresses
from gnuradio.lmlvamp._simulation.nr import Numerology
from gnuradio.lmlvamp._tools.coexist import run
from gnuradio.lmlvamp._tools.coexist.plan_file import load_plan

NR = {
    "sample_rate": "1.92M",
    "wanted.waveform": "nr",
    "wanted.resource_blocks": 2,
    "interferer.waveform": "nr",
    "interferer.bandwidth_hz": None,
    "sweep.interferer_db": [10, 28],
}
IN_DBM = {"wanted.power_dbfs": None, "wanted.power_dbm": -70, "simulated.full_scale_dbm": -4}


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setitem(run.OUTPUTS, "report.html", lambda _: b"")  # drawing is the slow part


@pytest.mark.parametrize(
    ("spacing", "size", "first", "others"),
    [(15e3, 2048, 160, 144), (30e3, 4096, 352, 288), (120e3, 1024, 136, 72)],
)
def test_half_a_millisecond_holds_whole_symbols(spacing, size, first, others):
    numerology, symbols = Numerology(size, spacing, 3), round(7 * spacing / 15e3)
    assert numerology.prefixes(symbols + 1).tolist() == [first, *[others] * (symbols - 1), first]
    assert numerology.length(symbols) == size * spacing / 2000
    grid = np.random.default_rng(0).normal(size=(symbols, 36, 2)) @ [1, 1j]
    np.testing.assert_allclose(numerology.demodulate(numerology.modulate(grid), symbols), grid)


@pytest.mark.parametrize("modulation", ["qpsk", "256qam"])
def test_the_modem_measures_the_noise_that_is_there(cli, tmp_path, undrawn, modulation):
    bench = {"front_end": "none", "noise_dbfs": -160, "output_noise_dbfs": -55}
    bench |= {"frequency_error_hz": 3100, "clock_error_ppm": 20, "delay_samples": 40.3}
    changes = {f"simulated.{key}": value for key, value in bench.items()}
    changes |= {"wanted.modulation": modulation, "sweep.interferer_db": 28, "wanted.packets": 100}
    changes |= {"sample_rate": "15.36M", "wanted.resource_blocks": 25, "sweep.offset_hz": "5M"}
    (point,) = coexist(cli, tmp_path, NR | changes).points
    snr_db = -66 + 38 + 55 + 10 * np.log10(1024 / 300)
    assert snr_db - 1.2 < -20 * np.log10(point["plain"]["evm_percent"] / 100) < snr_db + 0.3
    assert point["plain"]["packet_errors"] <= 3


def shortened(name, folder, sweep):
    text = re.sub(r"(_dbm) = \{.*", rf"\1 = {sweep}", (EXAMPLES / name).read_text())
    (path := folder / name).write_text(text + '[recovery]\nmodel = "fast"\n')
    return path


@pytest.mark.parametrize(
    ("name", "dbm"),
    [("coexist_adjacent_channel.toml", -25), ("coexist_in_band_blocking.toml", -44)],
)
def test_the_shipped_plans_pass_only_with_recovery(cli, tmp_path, undrawn, name, dbm):
    done = cli("coexist", shortened(name, tmp_path, dbm), "--output", tmp_path / "out")
    assert done.status == 0 and f"at least {dbm}.0 dBm, and the limit is" in done.out, done.err
    (point,) = json.loads((tmp_path / "out" / "results.json").read_text())["points"]
    assert point["plain"]["packet_error_rate"] > 0.05 >= point["recovered"]["packet_error_rate"]


def test_a_plan_with_no_interferer_finds_the_maximum_input_level(cli, tmp_path):
    plan = shortened("coexist_maximum_input.toml", tmp_path, [-38, -33])
    done = cli("coexist", plan, "--output", out := tmp_path / "out")
    assert "Maximum input level gained" in done.out and "extend sweep.wanted_dbm" in done.out
    weak, strong = json.loads((out / "results.json").read_text())["points"]
    assert (weak["wanted_db"], strong["wanted_db"]) == (7, 12) and "interferer_db" not in weak
    assert weak["plain"]["packet_errors"] == strong["recovered"]["packet_errors"] == 0
    assert strong["plain"]["packet_error_rate"] > 0.05
    assert "wanted_db" in next(csv.reader((out / "results.csv").read_text().splitlines()))
    assert "link at the receiver (dBm)" in (out / "report.html").read_text()


def test_it_runs_over_zeromq(cli, tmp_path, undrawn, addresses):
    with far_end(addresses, "--simulate"):
        done = coexist(cli, tmp_path, NR | zeromq_keys(addresses), "--transmit")
    clean, blocked = done.points
    assert clean["plain"]["packet_errors"] == 0
    assert blocked["recovered"]["evm_percent"] < blocked["plain"]["evm_percent"] / 2


def test_a_power_in_dbm_is_that_at_the_receiver(tmp_path):
    changes = IN_DBM | {"sweep.interferer_db": None, "sweep.interferer_dbm": [-50, -40]}
    changes |= {"simulated.path_loss_db": 6, "simulated.noise_figure_db": 7}
    changes |= {"radio.max_tx_power_dbm": 12, "radio.attenuation_db": 30}
    changes |= {"soapy.transmitter": "driver=a", "soapy.receiver": "driver=b"}
    plan = load_plan(path := write_plan(tmp_path, changes))
    assert (plan.wanted.power_dbfs, plan.sweep.interferer_db) == (-60, (20, 30))
    assert plan.simulated.noise_dbfs == pytest.approx(-174 + 63.01 + 7 + 4, abs=0.01)
    assert load_plan(path, "soapy").wanted.power_dbfs == -70 - (12 - 10 - 30)


@pytest.mark.parametrize(("kind", "width"), [("clicks", None), ("radar", "400k")])
def test_pulses_are_an_interferer_and_can_be_removed(cli, tmp_path, undrawn, kind, width):
    changes = {"interferer.waveform": kind, "interferer.bandwidth_hz": width}
    changes |= {"interferer.pulse_s": 4e-6, "interferer.period_s": 5e-4, "sweep.interferer_db": 34}
    changes |= {"recovery.remove_impulses": True, "simulated.front_end": "none"}
    (point,) = coexist(cli, tmp_path, changes).points
    assert point["recovered"]["sinr_db"] > point["plain"]["sinr_db"] + 5


@pytest.mark.parametrize("kind", ["clicks", "radar"])
def test_simulate_makes_pulses(cli, tmp_path, kind):
    timing = (
        "--rate=1M",
        "--samples=20k",
        "--interferer-bursts=5e-5:9.5e-4",
        "--interferer=100k:300k@-6",
    )
    assert (
        cli("simulate", tmp_path / "a.sigmf-meta", f"--interferer-signal={kind}", *timing).status
        == 0
    )
    pulses = np.fromfile(tmp_path / "a-reference.sigmf-data", np.complex64).reshape(20, 1000)
    pulses = np.roll(pulses, -500, 1)
    assert not pulses[:, 51:].any()
    top = pulses[:, :2] if kind == "clicks" else pulses[:, 10:40]
    assert 10 * np.log10(np.mean(abs(top) ** 2)) == pytest.approx(-6, abs=2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (NR | {"sample_rate": "2M"}, "sample_rate: must be a multiple of 1.92M"),
        (NR | {"wanted.subcarrier_spacing_hz": "20k"}, "must be one of 15k, 30k"),
        (NR | {"wanted.resource_blocks": 25}, "leaves the sampled band"),
        (NR | {"interferer.resource_blocks": 25}, "wider than the sampled band"),
        (NR | {"wanted.packets": 100_000}, "send fewer"),
        ({"wanted.resource_blocks": 2}, 'applies only to waveform = "nr"'),
        ({"interferer.pulse_s": 1e-5}, "applies only to clicks and radar"),
        ({"interferer.waveform": "radar", "interferer.pulse_s": 1}, "less than period_s"),
        ({"wanted.power_dbm": -70}, "either power_dbfs or power_dbm"),
        (IN_DBM | {"simulated.full_scale_dbm": None}, "simulated.full_scale_dbm: is missing"),
        (IN_DBM | {"wanted.power_dbm": 3}, "is 7 dBFS at the transmitter"),
        ({"sweep.wanted_db": 3}, "applies only to a plan with no interferer"),
        ({"limits.min_tolerance_dbm": -30}, "wanted.power_dbm: is missing"),
    ],
)
def test_mistakes_are_named(cli, tmp_path, changes, cause):
    done = coexist(cli, tmp_path, changes, "--check")
    assert done.status == 2 and cause in done.err, done.err
