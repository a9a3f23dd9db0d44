# SPDX-License-Identifier: GPL-3.0-or-later
"""The ZeroMQ back end, against the shipped far end in a second process and against a faulty one."""

import socket
import struct
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

import numpy as np
import pmt
import pytest
from coexist_fixtures import (
    FAR_END,
    LMLVAMP,
    Loopback,
    assert_recovery_helps,
    coexist,
    far_end,
    write_plan,
    zeromq_keys,
)
from coexist_fixtures import addresses as addresses
from gnuradio import blocks, gr, zeromq
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._tools.coexist.zeromq_wire import parse
from hypothesis import given
from hypothesis import strategies as st

zmq = pytest.importorskip("zmq")


@contextmanager
def faulty_end(addresses, fault):
    """Echoes the samples, and misbehaves once 50,000 have passed. Yields what it was sent."""
    context, stop, seen = zmq.Context(), threading.Event(), {"requests": [], "samples": 0}
    pull, pub, control = map(context.socket, (zmq.PULL, zmq.PUB, zmq.REP))
    pull.connect(addresses[0])
    pub.bind(addresses[1])
    control.bind(addresses[2])

    def serve():
        while not stop.is_set():
            ready = zmq.select([pull, control], [], [], 0.02)[0]
            if control in ready:
                seen["requests"].append(request := control.recv_json())
                if fault == "no_watchdog":
                    request.pop("watchdog_s", None)
                control.send_json(request | ({"tx_gain_db": 11} if fault == "loud" else {}))
            if pull in ready:
                data, at = pull.recv(), seen["samples"]
                seen["samples"] += len(data) // 8
                now = at <= 50_000 < seen["samples"]
                tags = [("rx_time", 1.5, None)] * (now and fault == "restart")
                header = struct.pack("<HBQQ", 0x5FF0, 1, at, len(tags))
                for tag in tags:
                    header += struct.pack("<Q", at)
                    header += b"".join(pmt.serialize_str(pmt.to_pmt(item)) for item in tag)
                if not (fault == "gap" and now or fault == "stall" and at > 50_000):
                    pub.send(data if fault == "no_tags" else header + data)

    (thread := threading.Thread(target=serve)).start()
    try:
        yield seen
    finally:
        stop.set()
        thread.join()
        context.destroy(linger=0)


def test_measures_through_gnu_radio_in_a_second_process(cli, tmp_path, addresses):
    with far_end(addresses, "--simulate"):
        result = coexist(cli, tmp_path, zeromq_keys(addresses), "--transmit")
    assert result.status == 0, result.out + result.err
    assert_recovery_helps(result.points)
    assert result.json["simulated"] and "(simulated)" in result.out


def test_the_far_end_drives_radios(cli, tmp_path, tmp_path_factory, addresses):
    driver = Loopback(tmp_path_factory, tmp_path)
    rounded_up = {"radio.tx_gain_db": 0.2, "radio.max_tx_gain_db": 0.3}
    radios = "--radios", driver.device(), driver.device(), "--transmit"
    with far_end(addresses, *radios, env=driver.env):
        refused = coexist(cli, tmp_path, zeromq_keys(addresses) | rounded_up, "--transmit")
        result = coexist(cli, tmp_path, zeromq_keys(addresses), "--transmit")
        assert driver.events()[-1] == "tx_gain -20.000000"
        keying = [event for event in driver.events() if event in ("tx_open", "tx_closed")]
        assert keying == ["tx_open", "tx_closed"] * 3
    assert refused.status == 2 and "above the ceiling" in refused.err
    assert result.status == 0, result.out + result.err
    assert_recovery_helps(result.points)


def test_the_far_end_goes_off_when_the_near_end_dies(tmp_path, tmp_path_factory, addresses):
    driver = Loopback(tmp_path_factory, tmp_path)
    device = driver.device(",fault=timeout,burst=1")  # holds the near end in mid-burst
    plan = write_plan(tmp_path, zeromq_keys(addresses) | {"radio.timeout_s": 3})
    command = [*LMLVAMP, "coexist", plan, "--transmit", "--output", tmp_path / "out"]
    with far_end(addresses, "--radios", device, device, "--transmit", env=driver.env) as far:
        assert "tx_open" not in driver.events()
        with subprocess.Popen(command) as near:
            driver.wait_for("stalled", near)
            near.kill()
        driver.wait_for("tx_closed", far)


def test_warns_of_a_far_end_without_a_watchdog(cli, tmp_path, addresses):
    with faulty_end(addresses, "no_watchdog"):
        keys = zeromq_keys(addresses) | {"sweep.interferer_db": 10}
        result = coexist(cli, tmp_path, keys, "--transmit")
    assert result.status == 0 and "no watchdog" in result.err


def test_the_far_end_needs_its_own_flag(tmp_path, tmp_path_factory, addresses):
    driver = Loopback(tmp_path_factory, tmp_path)
    command = [*FAR_END, *addresses, "--radios", driver.device(), driver.device()]
    done = subprocess.run(command, env=driver.env, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2 and "then add --transmit" in done.stderr
    assert not driver.events()


@pytest.mark.parametrize(
    ("fault", "reason"), [("gap", "dropped"), ("restart", "restarted"), ("stall", "timeout")]
)
def test_a_fault_marks_its_point_invalid(cli, tmp_path, addresses, fault, reason):
    changes = {"sweep.interferer_db": 10, "radio.timeout_s": 1.5}
    with faulty_end(addresses, fault) as seen:
        result = coexist(cli, tmp_path, zeromq_keys(addresses) | changes, "--transmit")
    assert result.status == 1 and reason in result.points[0]["reason"]
    assert [request["transmit"] for request in seen["requests"]] == [False, True, False]


def test_sends_nothing_to_a_transmitter_over_the_ceiling(cli, tmp_path, addresses):
    with faulty_end(addresses, "loud") as seen:
        result = coexist(cli, tmp_path, zeromq_keys(addresses), "--transmit")
    assert result.status == 2 and "radio.tx_gain_db" in result.err
    assert seen["samples"] == 0 and seen["requests"][-1]["transmit"] is False


def test_sends_nothing_without_the_flag(cli, tmp_path, addresses):
    with faulty_end(addresses, None) as seen:
        result = coexist(cli, tmp_path, zeromq_keys(addresses))
    assert result.status == 2 and "--transmit" in result.err
    assert seen == {"requests": [], "samples": 0}


def test_asks_for_tags(cli, tmp_path, addresses):
    with faulty_end(addresses, "no_tags"):
        result = coexist(cli, tmp_path, zeromq_keys(addresses), "--transmit")
    assert result.status == 2 and "zeromq.receive" in result.err and "Pass Tags" in result.err


def test_names_a_far_end_that_does_not_answer(cli, tmp_path, addresses):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        addresses[2] = f"tcp://127.0.0.1:{mute.getsockname()[1]}"
        result = coexist(
            cli, tmp_path, zeromq_keys(addresses) | {"radio.timeout_s": 0.1}, "--transmit"
        )
    assert result.status == 2 and "zeromq.control: timeout" in result.err


def test_names_the_missing_package(cli, tmp_path, addresses, monkeypatch):
    monkeypatch.setitem(sys.modules, "zmq", None)
    result = coexist(cli, tmp_path, zeromq_keys(addresses), "--transmit")
    assert result.status == 2 and "apt install python3-zmq" in result.err


def test_reads_the_tags_that_gnu_radio_writes():
    samples = np.arange(100) * (1 + 2j)
    time = pmt.make_tuple(pmt.from_uint64(3), pmt.from_double(0.5))
    tags = [
        gr.python_to_tag((at, pmt.intern(key), value, pmt.intern("radio")))
        for at, key, value in [(0, "rx_time", time), (7, "rx_rate", pmt.from_double(2e6))]
    ]
    sink = zeromq.push_sink(gr.sizeof_gr_complex, 1, "tcp://127.0.0.1:*", 100, True)
    with zmq.Context() as context, context.socket(zmq.PULL) as pull:
        pull.connect(sink.last_endpoint())
        (top := gr.top_block()).connect(blocks.vector_source_c(samples, tags=tags), sink)
        top.run()
        assert pull.poll(60_000)
        data = pull.recv()
    message = parse(data)
    assert (message.index, message.tags) == (0, ["rx_time", "rx_rate"])
    np.testing.assert_array_equal(message.samples, samples)
    for length in range(len(data) - samples.size * 8):
        with pytest.raises(InputError):
            parse(data[:length])


def tagged(value):
    header = struct.pack("<HBQQQ", 0x5FF0, 1, 5, 1, 6)
    return header + pmt.serialize_str(pmt.intern("key")) + value + pmt.serialize_str(pmt.PMT_F)


VALUES = [None, True, "text", 3, 1 << 40, 0.5, 1j, (1, "a"), [1, [2.0]], {"a": {"b": 1}}]
VALUES += [
    np.ones(3, kind) for kind in ("u1", "i1", "u2", "i2", "u4", "i4", "f4", "f8", "c8", "c16")
]


@pytest.mark.parametrize("value", VALUES)
def test_steps_over_any_value(value):
    message = parse(tagged(pmt.serialize_str(pmt.to_pmt(value))) + np.complex64(2j).tobytes())
    assert (message.index, message.tags, message.samples.tolist()) == (5, ["key"], [2j])


@given(st.lists(st.sampled_from([*range(14), 255]), max_size=40).map(bytes))
def test_a_damaged_tag_is_refused_or_read(value):
    with suppress(InputError):
        assert parse(tagged(value)).tags == ["key"]
