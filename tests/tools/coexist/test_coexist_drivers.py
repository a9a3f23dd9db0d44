# SPDX-License-Identifier: GPL-3.0-or-later
"""The bench through Debian's HackRF and RTL-SDR drivers."""

import csv
import re
import runpy
import subprocess
from itertools import product

import numpy as np
import pytest
from coexist_fixtures import EXAMPLES, FAR_END, coexist, far_end, write_plan, zeromq_keys
from coexist_fixtures import addresses as addresses
from gnuradio.lmlvamp import _native
from gnuradio.lmlvamp._tools.coexist.drivers import hackrf_stages
from simulated_radios import GENERATOR, HACKRF, OTHER_HACKRF, RTLSDR, Radios

# One point in which an 8-bit transmitter has room.
STRONG = {"wanted.power_dbfs": -30, "sweep.interferer_db": 6, "sweep.rx_gain_db": 8}


@pytest.fixture
def radios(tmp_path_factory, tmp_path):
    return Radios(tmp_path_factory, tmp_path)


def plan(folder, transmitter, receiver, changes=None):
    ends = {"soapy.transmitter": transmitter, "soapy.receiver": receiver}
    radio = {"radio.frequency_hz": "915M", "radio.latency_s": None, "radio.timeout_s": None}
    return write_plan(folder, ends | radio | (changes or {}))


def test_the_example_plan_on_a_hackrf(radios, tmp_path):
    """Every gain of the example, at one offset and one of its powers."""
    text = (EXAMPLES / "coexist.toml").read_text()
    text = text.replace("{ from = 16, to = 44, step = 2 }", "30").replace(', "700k"', "")
    (path := tmp_path / "plan.toml").write_text(
        f'{text}[soapy]\ntransmitter = "{GENERATOR}"\nreceiver = "{HACKRF}"\n'
    )
    done = radios.coexist(path)
    assert [point.get("reason") for point in done.points] == [None] * 9, done.stderr
    applied = [point["actual_rx_gain_db"] for point in done.points]
    assert applied == radios.rx_gains_db() == [12, 14, 18, 20, 24, 26, 30, 32, 36]
    assert "took 14 dB for a gain of 15 dB" in done.stdout
    assert radios.events("tx") == ["tx_on", "tx_off"] * 9
    clipped = done.points[-1]
    assert clipped["recovered"]["sinr_db"] > clipped["plain"]["sinr_db"] + 3
    with (tmp_path / "out" / "results.csv").open(newline="") as file:
        row = next(csv.DictReader(file))
    names = "tx_gain_db", "sample_rate", "frequency_hz", "tx_bits"
    assert [float(row[f"actual_{name}"]) for name in names] == [0, 2e6, 2.45e9, 16]


def test_a_hackrf_sends_through_its_long_queue(radios, tmp_path):
    sweep = {"sweep.interferer_db": [4, 5, 6], "wanted.power_dbfs": -36}
    done = radios.coexist(plan(tmp_path, OTHER_HACKRF, HACKRF, STRONG | sweep))
    assert done.returncode == 0, done.stdout + done.stderr
    for point in done.points:
        assert point["delay_samples"] > 0.262 * 2e6
        assert point["plain"]["packet_errors"] == 0
    assert "the transmitter's 8 bits add noise" in done.stdout


def test_an_rtlsdr_reports_its_tuners_gains(radios, tmp_path):
    sweep = {"sweep.interferer_db": 10, "sweep.rx_gain_db": [20, 20.5, 21, 44]}
    done = radios.coexist(plan(tmp_path, GENERATOR, RTLSDR, sweep))
    assert done.returncode == 0, done.stdout + done.stderr
    applied = [point["actual_rx_gain_db"] for point in done.points]
    assert applied == radios.rx_gains_db() == [19.7, 19.7, 20.7, 43.4]
    assert "at a receiver gain of 43.4 dB" in done.stdout
    assert "took 19.7 dB for a gain of 20 and 20.5 dB, so those points are the same" in done.stdout


def test_the_example_with_a_decoder_on_a_hackrf(radios, tmp_path):
    text = (EXAMPLES / "coexist_rtl_433.toml").read_text()
    text = re.sub(r"interferer_db = .*", "interferer_db = [12, 21]", text)
    text = re.sub(r"rx_gain_db = .*", "rx_gain_db = 38", text).replace("min_gained_db = 3", "")
    text = text.replace('"coexist_sensor.cu8"', f'"{EXAMPLES / "coexist_sensor.cu8"}"')
    (path := tmp_path / "plan.toml").write_text(
        f'{text}[soapy]\ntransmitter = "{GENERATOR}"\nreceiver = "{HACKRF}"\n'
    )
    done = radios.coexist(path)
    assert done.returncode == 0, done.stdout + done.stderr
    clean, clipped = done.points
    assert (clean["packets"], clean["plain"]["packet_errors"]) == (20, 0)
    assert clipped["recovered"]["sinr_db"] > clipped["plain"]["sinr_db"] + 3


@pytest.mark.parametrize("asked", [False, True])
def test_a_hackrfs_amplifier_is_on_only_if_the_plan_asks(radios, tmp_path, asked):
    """The driver's overall gain would switch both on here."""
    gains = {"sweep.rx_gain_db": 60, "radio.tx_gain_db": 30, "radio.max_tx_gain_db": 30}
    keys = STRONG | gains | {"radio.rx_amplifier": asked}
    done = radios.coexist(plan(tmp_path, OTHER_HACKRF, HACKRF, keys))
    assert radios.events("tx_on"), done.stderr
    assert bool(radios.events("amp_on")) == asked
    assert asked or radios.rx_gains_db() == [60]


@pytest.mark.parametrize(
    ("transmitter", "receiver", "changes", "message"),
    [
        (OTHER_HACKRF, HACKRF, {}, "wanted.power_dbfs: the transmitter has 8 bits"),
        (HACKRF, f"{HACKRF},label=again", STRONG, "cannot send and receive at once"),
        (GENERATOR, HACKRF, {"sample_rate": "30M"}, "sample_rate: the receiver has 1M to 20M"),
        (GENERATOR, RTLSDR, {"radio.frequency_hz": "2.45G"}, "radio.frequency_hz: "),
    ],
    ids=["hackrf-bits", "hackrf-half-duplex", "hackrf-rate", "rtlsdr-frequency"],
)
def test_refuses_what_a_radio_cannot_do(radios, tmp_path, transmitter, receiver, changes, message):
    done = radios.coexist(plan(tmp_path, transmitter, receiver, changes))
    assert done.returncode == 2 and message in done.stderr, done.stderr
    assert not radios.events("tx_on")


def test_the_far_end_receives_on_a_hackrf(cli, radios, tmp_path, addresses):
    sweep = {"sweep.interferer_db": 10, "sweep.rx_gain_db": [21, 33], "radio.latency_s": None}
    sweep["radio.timeout_s"] = 2
    with far_end(addresses, "--radios", GENERATOR, HACKRF, "--transmit", env=radios.env):
        result = coexist(cli, tmp_path, zeromq_keys(addresses) | sweep, "--transmit")
    assert result.status == 0, result.out + result.err
    assert [p["actual_rx_gain_db"] for p in result.points] == radios.rx_gains_db() == [20, 32]


def test_the_far_end_tells_a_hackrfs_bits(cli, radios, tmp_path, addresses):
    with far_end(addresses, "--radios", HACKRF, RTLSDR, "--transmit", env=radios.env):
        result = coexist(cli, tmp_path, zeromq_keys(addresses), "--transmit")
    assert result.status == 2 and "the transmitter has 8 bits" in result.err
    assert not radios.events("tx_on")


def test_the_far_end_refuses_one_hackrf_as_both_ends(radios, addresses):
    command = [*FAR_END, *addresses, "--radios", HACKRF, f"{HACKRF},label=again", "--transmit"]
    done = subprocess.run(command, env=radios.env, capture_output=True, text=True, timeout=120)
    assert done.returncode == 1 and "cannot send and receive at once" in done.stderr


def test_the_far_end_refuses_a_second_pluto(radios, addresses):
    plutos = (f"driver=plutosdr,uri=usb:1.{number}.5" for number in (2, 3))
    command = [*FAR_END, *addresses, "--radios", *plutos, "--transmit"]
    done = subprocess.run(command, env=radios.env, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2 and "only one Pluto" in done.stderr


def test_the_far_end_sets_gains_as_the_bench_does():
    """It has its own copies, since it runs without this module."""
    own = runpy.run_path(FAR_END[1])
    assert own["RX_GAIN_STEPS_DB"] == {
        key: {"TUNER": tuple(_native.true_gains_db(key, "TUNER"))} for key in ("R820T", "R828D")
    }
    for side, amplifier, above in product(("tx", "rx"), (False, True), np.arange(0, 47.1, 0.5)):
        setting = side, above + 14 * amplifier, amplifier
        stages = hackrf_stages(*setting)
        assert own["hackrf_stages"](*setting) == stages
        assert stages["AMP"] == 14 * amplifier and 0 <= setting[1] - sum(stages.values()) < 2
