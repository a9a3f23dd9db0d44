# SPDX-License-Identifier: GPL-3.0-or-later
"""Plans as people write and save them."""

import json
from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from coexist_fixtures import EXAMPLES, SMALL, write_plan
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._tools.coexist.plan import BACKENDS, Interferer, Plan
from gnuradio.lmlvamp._tools.coexist.plan_file import load_plan
from hypothesis import given
from hypothesis import strategies as st

RECORDED = {"interferer.waveform": None, "interferer.recording": "x.cf32"}


def all_keys(kind=Plan, prefix=""):
    for entry in fields(kind):
        reader = Interferer if entry.name == "interferer" else entry.metadata["reader"]
        if is_dataclass(reader):
            yield from all_keys(reader, f"{entry.name}.")
        else:
            yield prefix + entry.name


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 5}, "version: this gr-lmlvamp reads plans up to version 4"),
        ({"version": None}, "version: is missing"),
        ({"wanted.pakets": 5}, "wanted.pakets: there is no such key; did you mean packets?"),
        ({"limit.min_gained_db": 5}, "limit: there is no such key; did you mean limits?"),
        ({"limits": 5}, "limits: must be a table"),
        ({"wanted.packets": True}, "wanted.packets: must be a number"),
        ({"wanted.packets": 2.5}, "wanted.packets: must be a whole number"),
        ({"wanted.packets": 5}, "wanted.packets: 5 are too few"),
        ({"wanted.packets": 100_000}, "wanted.packets: a point would take"),
        ({"wanted.power_dbfs": -40}, "wanted.power_dbfs: with the interferer 52 dB above it"),
        ({"wanted.centre_hz": "900k"}, "wanted.centre_hz: the signal"),
        ({"wanted.modulation": "fsk"}, "wanted.modulation: must be one of qpsk"),
        ({"wanted.power_dbfs": "-64Hz"}, "wanted.power_dbfs: '-64Hz' is not a number"),
        ({"sample_rate": b"nan"}, "sample_rate: must be from"),
        ({"sample_rate": "2,4M"}, "sample_rate: '2,4M' is not a number"),
        ({"sample_rate": b"2M"}, "'sample_rate = 2M'; put quotes"),
        ({"sweep.offset_hz": "1.5M"}, "sweep.offset_hz: at 1.5M"),
        ({"sweep.offset_hz": []}, "sweep.offset_hz: is empty"),
        ({"sweep.rx_gain_db": b"{from=0, to=9, step=0}"}, "sweep.rx_gain_db: a step of 0"),
        ({"sweep.rx_gain_db": b"{from=0, to=9, step=1e-320}"}, "sweep.rx_gain_db: a step of"),
        ({"sweep.rx_gain_db": b"{from=0, to=9}"}, "sweep.rx_gain_db: a range has"),
        ({"sweep.rx_gain_db": b"{from=0, to=9, step=0.001}"}, "sweep: has 27003 points"),
        ({"limits.rx_gain_db": 1}, "limits.rx_gain_db: must be one of"),
        ({"limits.packet_error_rate": 10}, "limits.packet_error_rate: must be from 0 to 0.99"),
        ({"radio.tx_gain_db": 11}, "radio.tx_gain_db: 11 is above max_tx_gain_db"),
        ({"radio.max_tx_gain_db": None}, "radio.max_tx_gain_db: is missing"),
        ({"backend": "zeromq"}, "zeromq: is missing"),
        ({"zeromq.transmit": "tcp://127.0.0.1:1"}, "zeromq.receive: is missing"),
        ({"zeromq.transmit": "127.0.0.1"}, "zeromq.transmit: must have the form"),
        ({"soapy.receiver": "serial=1"}, "soapy.receiver: must name its driver"),
        ({"soapy.receiver": "driver= "}, "soapy.receiver: must name its driver"),
        ({"interferer.recording": "x.cf32"}, "interferer: give either"),
        ({"interferer.bandwidth_hz": None}, "interferer.bandwidth_hz: is missing"),
        (RECORDED, "give it with interferer.sample_rate"),
        (RECORDED | {"interferer.sample_rate": "2M"}, "interferer: is silent"),
        (RECORDED | {"interferer.recording": "no.cf32"}, "interferer.recording: "),
        (RECORDED | {"interferer.recording": b'"a\\new"'}, "interferer.recording: holds a control"),
        ({"recovery.model": "bset"}, "recovery.model: cannot read"),
        ({"recovery.front_end": "soft"}, "recovery.front_end: "),
        ({"simulated.front_end": "soft"}, "simulated.front_end: must be"),
        ({"simulated.ip3_dbfs": 9, "simulated.sat_level_dbfs": 0}, "simulated: give either"),
        ({"simulated.ip3_dbfs": 9, "simulated.front_end": "clip"}, "ip3_dbfs: needs an amplifier"),
        ({"simulated.image_rejection_db": -30}, "image_rejection_db: must be from 0"),
        ({"name": b"[" * 2000}, "nested too deeply"),
        ({"name": "x" * 70_000}, "limit of 64 KiB"),
    ],
)
def test_a_mistake_is_named(cli, tmp_path, changes, message):
    np.zeros(100, np.complex64).tofile(tmp_path / "x.cf32")
    result = cli("coexist", write_plan(tmp_path, changes), "--check")
    assert result.status == 2 and message in result.err and result.err.count("\n") == 1


SCALARS = st.booleans() | st.integers() | st.floats(-1e300, 1e300) | st.text("az1.k-=, ")


@given(st.sampled_from([*all_keys()]), SCALARS | st.lists(SCALARS, max_size=3))
def test_any_value_is_taken_or_refused_cleanly(tmp_path_factory, key, value):
    path = write_plan(tmp_path_factory.getbasetemp(), {key: json.dumps(value).encode()})
    try:
        assert isinstance(load_plan(path), Plan)
    except InputError as error:
        assert str(error).split(":")[0].split(".")[0] in {entry.name for entry in fields(Plan)}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_reads_what_editors_save(tmp_path, encoding, newline):
    path = write_plan(tmp_path, {"name": "Prüfung"})
    clean = load_plan(path)
    path.write_bytes(path.read_text("utf-8").replace("\n", newline).encode(encoding))
    assert load_plan(path) == clean and clean.name == "Prüfung"


def test_does_not_guess_a_code_page(tmp_path):
    path = write_plan(tmp_path, {"name": "Prüfung"})
    path.write_bytes(path.read_text("utf-8").encode("cp1252"))
    with pytest.raises(InputError, match=f"line {len(SMALL) + 1} is not UTF-8"):
        load_plan(path)


def test_frequencies_may_name_their_unit(tmp_path):
    offsets = b'{from="500kHz", to="0.7 MHz", step="200kHz"}'
    plan = load_plan(write_plan(tmp_path, {"sample_rate": "2 MHz", "sweep.offset_hz": offsets}))
    assert (plan.sample_rate, plan.sweep.offset_hz) == (2e6, (500e3, 700e3))


def test_a_range_includes_both_ends_in_either_direction(tmp_path):
    path = write_plan(tmp_path, {"sweep.rx_gain_db": b"{from = 0.3, to = 0, step = -0.1}"})
    assert load_plan(path).sweep.rx_gain_db == (0, 0.1, 0.2, 0.3)


def test_the_example_is_sound_and_opens_no_radio(cli):
    statuses = [
        cli("coexist", EXAMPLES / "coexist.toml", "--check", "--backend", backend).status
        for backend in BACKENDS
    ]
    assert statuses == [0, 2, 0]
    assert load_plan(EXAMPLES / "coexist.toml").backend == "simulated"


def test_the_manual_lists_every_key():
    manual = (EXAMPLES.parent / "docs" / "bench-tests.md").read_text()
    assert [key for key in all_keys() if f"`{key.rpartition('.')[2]}`" not in manual] == []
