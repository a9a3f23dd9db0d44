# SPDX-License-Identifier: GPL-3.0-or-later
import json
import signal
import socket
import subprocess

import numpy as np
import pytest
from command_helpers import clipped_counts, rows
from gnuradio.lmlvamp._simulation.waveforms import white
from gnuradio.lmlvamp._tools.serve.client import Client
from gnuradio.lmlvamp._tools.serve.remote_radio import RemoteRadio
from serve_helpers import (
    GREETING,
    PATIENCE,
    address_of,
    await_line,
    command,
    connected,
    from_cu8,
    relayed,
    started,
    take,
    to_cu8,
)


def test_settings_pass_through_nonsense_does_not_and_a_lost_radio_is_named():
    passed = [(1, 433_920_000), (2, 1_024_000), (3, 1), (4, 207), (5, -12), (14, 1), (14, 0)]
    refused = [(2, 0), (2, 2**32 - 1), (13, 29), (14, 7), (4, 10**6), (0, 0), (200, 1)]
    with relayed() as (server, address, radio):
        assert address[0] == "127.0.0.1"
        assert take(radio, 5) == command(2, 2_048_000)
        with connected(address) as rude:
            rude.sendall(b"".join(command(*each) for each in refused) + b"\x01\x02")
            await_line(server, "unknown commands")
        radio.sendall(bytes([128]) * 400_000)  # sending to it shows that it has gone
        with connected(address) as client:
            client.sendall(b"".join(command(*each) for each in passed) + command(13, 2))
            expected = b"".join(command(*each) for each in [*passed, (4, 14)])
            assert take(radio, len(expected)) == expected
            # Automatic gain is ours, so the radio's own two stay off.
            client.sendall(command(3, 0) + command(8, 1) + command(1, 1))
            expected = command(3, 1) + command(8, 0) + command(4, 14) + command(1, 1)
            assert take(radio, len(expected)) == expected
            radio.close()
            await_line(server, "closed the connection; was its radio unplugged?")
        assert server.wait(PATIENCE) == 2
        assert rows(server.stdout.read())["served"].endswith("to 2 clients")


def test_a_recording_loops_and_ctrl_c_leaves_a_summary_and_a_log(tmp_path):
    clipped_counts(100_000).tofile(path := tmp_path / "air.cs8")
    log = tmp_path / "overloads.jsonl"
    with started(path, "--rate=2M", "--frequency=145M", "--log", log) as server:
        with connected(address_of(server)) as client:
            client.sendall(command(2, 50_000_000))
            heard = from_cu8(take(client, 1_200_000))
            await_line(server, "the radio runs at 2M, and so do the samples")
        server.send_signal(signal.SIGINT)
        assert server.wait(PATIENCE) == 130
        summary = rows(server.stdout.read())
    assert np.corrcoef(heard[-50_000:].real, heard[-150_000:-100_000].real)[0, 1] > 0.99
    assert summary["SINR gain"].startswith("about")
    (entry,) = map(json.loads, log.read_text().splitlines())
    assert (entry["version"], entry["state"], entry["frequency_hz"]) == (1, "recovering", 145e6)
    assert entry["seconds"] >= 0.3 and entry["estimated_gain_db"] > 5


def test_a_slow_client_loses_whole_samples_and_they_are_counted():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        reader = socket.create_connection(listener.getsockname(), PATIENCE)
        client = Client(listener.accept()[0], b"")
    piece, pieces, heard, dropped = b"IQ" * 50_001, 300, b"", 0
    for _ in range(pieces):
        dropped += client.send(piece)
        heard += reader.recv(777)
    kept = pieces * len(piece) - 2 * dropped
    assert kept < pieces * len(piece) / 2
    while len(heard) < kept:
        client.send(b"")
        heard += reader.recv(1 << 20)
    client.close()
    with reader:
        assert heard + reader.recv(1) == b"IQ" * (kept // 2)


def test_a_sample_that_arrives_in_halves_stays_whole(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        near = socket.create_connection(listener.getsockname())
        with listener.accept()[0] as far:
            far.sendall(GREETING)
            monkeypatch.setattr(socket, "create_connection", lambda *_: near)
            radio, heard = RemoteRadio("rtl_tcp://127.0.0.1"), []
            for count, part in enumerate([b"\x00\x40\x80", b"\xc0\x00", b"\x80"], 1):
                far.sendall(part)
                while len(heard) < count:
                    heard += radio.read().tolist()
            radio.close()
    assert heard == [-1 - 0.5j, 0.5j, -1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("rtl_tcp://:x", "not of the form rtl_tcp://HOST:PORT"),
        ("missing.cu8", "missing.cu8"),
        ("air.cu8", "the sample rate is unknown"),
        ("air.cu8 --rate 1M --radio-rate 2M", "the recording's rate is 1M, not 2M"),
        ("air.cu8 --rate 1M --radio-rate 1G", "--radio-rate must be from 1k to 100M"),
        ("air.cu8 --rate 1M --port 70000", "--port must be from 0 to 65535"),
        ("air.cu8 --rate 1M --port 0 --page 70000", "--page must be from 0 to 65535"),
        ("air.cu8 --rate 1M --gain loud", "auto or a gain in dB"),
        ("air.cu8 --rate 1M --threads 0", "threads must be from 1 to 64"),
        ("rtl_tcp://:x --reconnect", "not of the form rtl_tcp://HOST:PORT"),
        ("air.cu8 --rate 1M --port {taken}", "already in use"),
        ("air.cu8 --rate 1M --log air.cu8", "choose another name for --log"),
        ("rtl_tcp://127.0.0.1:{closed}", "cannot reach"),
    ],
)
def test_bad_input_is_named(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "air.cu8").write_bytes(bytes(1000))
    with socket.create_server(("127.0.0.1", 0)) as taken, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        ports = {"taken": taken.getsockname()[1], "closed": closed.getsockname()[1]}
        done = cli("serve", *arguments.format(**ports).split())
    assert done.status == 2 and cause in done.err


def sensor_beside_two_carriers():
    """At 1 MS/s. The carriers lie outside the sensor's 250 kHz, and their ghost falls on it."""
    rng, keyed = np.random.default_rng(0), [np.zeros(60_000)]
    for bit in "101001011100001101011010":
        high = 1200 if bit == "1" else 400
        keyed += [np.ones(high), np.zeros(1600 - high)]
    envelope = np.concatenate([*keyed, np.zeros(1600)])
    turns = 2j * np.pi * np.arange(len(envelope)) / 1e6
    carriers = 0.7 * np.exp(190e3 * turns) + 0.7 * np.exp(347e3 * turns)
    return 0.05 * envelope * np.exp(33e3 * turns) + carriers + 0.003 * white(rng, len(turns))


def decoded(*source):
    sensor = "n=test,m=OOK_PWM,s=400,l=1200,r=5000,bits=24"
    line = ["rtl_433", "-c0", "-R0", "-X", sensor, "-s250k", "-Yminlevel=-30", "-Fjson", *source]
    done = subprocess.run(line, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    return [row["data"] for text in done.stdout.splitlines() for row in json.loads(text)["rows"]]


def test_rtl_433_gets_messages_that_a_blocker_outside_its_band_had_buried(tmp_path):
    from scipy.signal import resample_poly

    def plain(samples):
        narrow = resample_poly(np.tile(samples, 10), 1, 4, window=("kaiser", 9))
        (path := tmp_path / "plain.cu8").write_bytes(to_cu8(2 * narrow))
        return decoded("-r", path).count(message)

    air, message = sensor_beside_two_carriers(), "5a3ca5"  # the decoder reads a short pulse as 1
    assert plain(air) >= 8
    assert plain(from_cu8(to_cu8(air))) == 0
    (path := tmp_path / "air.cu8").write_bytes(to_cu8(air))
    with started(path, "--rate=1M", "--radio-rate=1M") as server:
        host, port = address_of(server)
        assert decoded(f"-drtl_tcp:{host}:{port}", "-n400k").count(message) >= 8
