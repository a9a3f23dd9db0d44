# SPDX-License-Identifier: GPL-3.0-or-later
"""The SoapySDR back end, through the real library and the loopback driver."""

import json
import signal
import subprocess
import sys

import pytest
from coexist_fixtures import LMLVAMP, Loopback, assert_recovery_helps, coexist, write_plan
from gnuradio.lmlvamp._tools.coexist import drivers, measure


@pytest.fixture
def driver(tmp_path_factory, tmp_path):
    return Loopback(tmp_path_factory, tmp_path)


def test_measures_through_the_driver(cli, tmp_path, driver):
    result = coexist(cli, tmp_path, driver.keys() | {"sweep.rx_gain_db": 37.8}, "--transmit")
    assert result.status == 0, result.err
    assert_recovery_helps(result.points)
    for point in result.points:
        assert point["delay_samples"] == pytest.approx(40_000 + 777, abs=0.2)
        assert point["frequency_error_hz"] == pytest.approx(2000, abs=10)
        assert point["actual_rx_gain_db"] == 38
    assert driver.events().count("tx_on") == 3
    driver.assert_silent()


def test_the_latency_is_measured_on_the_first_burst(cli, tmp_path, driver):
    keys = driver.keys(",delay=700000") | {"radio.latency_s": None, "radio.timeout_s": 2}
    result = coexist(cli, tmp_path, keys | {"sweep.interferer_db": [9, 10]}, "--transmit")
    assert result.status == 0, result.out
    first, second = (int(event.split()[1]) for event in driver.events() if "received" in event)
    assert 740_000 < second < first / 2


def test_the_receiver_is_read_while_the_transmitter_starts(cli, tmp_path, driver):
    keys = driver.keys(",fault=slow_start") | {"sweep.interferer_db": 10}
    result = coexist(cli, tmp_path, keys, "--transmit")
    assert result.status == 0, result.out
    driver.assert_silent()


def test_a_second_pluto_is_refused(cli, tmp_path, driver):
    one, other = (f"driver=plutosdr,uri=usb:1.{number}.5" for number in (2, 3))
    keys = driver.keys() | {"soapy.transmitter": one, "soapy.receiver": other}
    result = coexist(cli, tmp_path, keys, "--transmit")
    assert result.status == 2 and "only one Pluto" in result.err
    for same in one, "driver=plutosdr", "driver=remote,uri=other":
        assert not drivers.two_plutos(one, same)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (",serial=1", ",serial=2"),
        (",uri=ip:a", ",serial=2"),
        ("", ",uri=ip:b"),
        (",hostname=a", ",uri=ip:b"),
    ],
)
def test_a_second_pluto_is_known_by_any_of_its_names(one, other):
    assert drivers.two_plutos(f"driver=plutosdr{one}", f"driver=plutosdr{other}")
    assert not drivers.two_plutos(f"driver=plutosdr{other}", f"driver=plutosdr{other}")


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ({"radio.attenuation_db": 30}, 0, "dBm reach the receiver"),
        ({"radio.attenuation_db": 0}, 2, "over a HackRF's damage limit of -5 dBm; add"),
        ({"radio.attenuation_db": 30, "radio.max_rx_input_dbm": -40}, 2, "max_rx_input_dbm of -40"),
        ({}, 2, "give radio.max_tx_power_dbm and radio.attenuation_db"),
        ({"version": 2}, 0, "the receiver is not protected"),
    ],
)
def test_a_plan_is_held_against_the_receivers_damage_limit(cli, tmp_path, changes, status, words):
    """`--check` opens no radio."""
    ends = {"soapy.transmitter": "driver=none", "soapy.receiver": "driver=hackrf"}
    keys = ends | {"backend": "soapy", "version": 3, "radio.max_tx_power_dbm": 10} | changes
    result = cli("coexist", write_plan(tmp_path, keys), "--check")
    assert result.status == status and words in result.out + result.err


@pytest.mark.parametrize(
    ("key", "full_scale", "bits"),
    [
        ("HackRF", 128, 8),
        ("b200", 32768, 16),
        ("PlutoSDR", 32768, 12),
        ("PCIEXillybus", 32767, 12),
        ("any", 1, None),
    ],
)
def test_a_transmitters_bits(key, full_scale, bits):
    assert drivers.tx_bits(key, full_scale) == bits


def test_opens_nothing_without_the_flag(cli, tmp_path, driver):
    result = coexist(cli, tmp_path, driver.keys())
    assert result.status == 2 and "--transmit" in result.err
    assert not driver.events() and not (tmp_path / "out").exists()


def test_a_gain_that_the_radio_rounds_over_the_ceiling_is_never_sent(cli, tmp_path, driver):
    gains = {"radio.tx_gain_db": 0.2, "radio.max_tx_gain_db": 0.3}
    result = coexist(cli, tmp_path, driver.keys() | gains, "--transmit")
    assert result.status == 2 and "took 0.5 dB" in result.err
    assert "tx_on" not in driver.events()
    driver.assert_silent()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("sample_rate", "5M"),
        ("sweep.rx_gain_db", 70),
        ("radio.tx_gain_db", -30),
        ("soapy.rx_channel", 1),
        ("soapy.tx_antenna", "C"),
    ],
)
def test_names_what_the_device_cannot_do(cli, tmp_path, driver, key, value):
    result = coexist(cli, tmp_path, driver.keys() | {key: value}, "--transmit")
    assert result.status == 2 and f"{key}: " in result.err
    assert "tx_on" not in driver.events() and driver.events()[-1] == "close"


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("overflow", "the receiver reported overflow"),
        ("status_overflow", "the receiver reported overflow: samples were lost"),
        ("underflow", "the transmitter reported underflow"),
        ("timeout", "reported timeout"),
        ("tx_timeout", "reported timeout"),
        ("silent_loss", "samples were lost"),
        ("exception", "unplugged"),
    ],
)
def test_a_fault_marks_its_point_invalid(cli, tmp_path, driver, fault, reason):
    keys = driver.keys(f",fault={fault},burst=2") | {"radio.timeout_s": 1, "wanted.packets": 80}
    result = coexist(cli, tmp_path, keys | {"sweep.interferer_db": [9, 10, 11]}, "--transmit")
    assert result.status == 1
    assert [point["valid"] for point in result.points] == [True, False, True]
    assert reason in result.points[1]["reason"] and "plain" not in result.points[1]
    assert result.json["by_gain"][0]["plain"]["tolerance_db"] == {"low": 9, "high": None}
    driver.assert_silent()


def test_a_second_run_measures_only_the_invalid_point(cli, tmp_path, driver):
    keys = driver.keys(",fault=overflow,burst=2")
    assert coexist(cli, tmp_path, keys, "--transmit").status == 1
    assert "--transmit" in coexist(cli, tmp_path, keys).err
    assert coexist(cli, tmp_path, keys, "--transmit").status == 0
    assert driver.events().count("tx_on") == 4
    assert coexist(cli, tmp_path, keys).status == 0  # all is measured, so nothing is opened
    assert driver.events().count("open") == 2


def test_a_dead_link_is_given_up(cli, tmp_path, driver):
    dead = {"wanted.power_dbfs": -88, "sweep.rx_gain_db": -20, "sweep.interferer_db": [*range(9)]}
    result = coexist(cli, tmp_path, driver.keys() | dead, "--transmit")
    assert result.status == 1 and "5 invalid: the burst was not found" in result.out
    assert driver.events().count("tx_on") == 5


def test_a_crash_leaves_the_transmitter_off(cli, tmp_path, driver, monkeypatch):
    monkeypatch.setattr(measure, "find", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        coexist(cli, tmp_path, driver.keys(), "--transmit")
    driver.assert_silent()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_signals_in_mid_burst_stop_the_transmitter(tmp_path, driver, number):
    plan = write_plan(tmp_path, driver.keys(",fault=timeout,burst=2") | {"radio.timeout_s": 60})
    command = [*LMLVAMP, "coexist", plan, "--transmit", "--output", tmp_path / "out"]
    with subprocess.Popen(
        command, env=driver.env, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    ) as process:
        driver.wait_for("stalled", process)
        process.send_signal(number)
        assert process.wait(120) == 130
    assert driver.events().count("tx_ended") == 2  # the burst that was cut short too
    driver.assert_silent()
    saved = json.loads((tmp_path / "out" / "results.json").read_text())
    assert len(saved["points"]) == 1 and not saved["passed"]


def test_names_the_missing_package(cli, tmp_path, driver, monkeypatch):
    monkeypatch.setitem(sys.modules, "SoapySDR", None)
    result = coexist(cli, tmp_path, driver.keys(), "--transmit")
    assert result.status == 2 and "apt install python3-soapysdr" in result.err
