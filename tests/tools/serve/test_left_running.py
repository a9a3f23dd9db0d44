# SPDX-License-Identifier: GPL-3.0-or-later
"""Several clients, the key for the bypass, a radio that goes away, and a full disk."""

import os
import pty
import shlex
import socket
import termios
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from command_helpers import clipped_counts
from gnuradio.lmlvamp._cli import _parse
from gnuradio.lmlvamp._cli.live_status import LiveStatus
from gnuradio.lmlvamp._model import loading
from gnuradio.lmlvamp._tools.serve.chain import Options
from gnuradio.lmlvamp._tools.serve.gain import Gain
from gnuradio.lmlvamp._tools.serve.protocol import Command
from gnuradio.lmlvamp._tools.serve.radio import Radio
from gnuradio.lmlvamp._tools.serve.receiver import Receiver
from serve_helpers import (
    GREETING,
    PATIENCE,
    address_of,
    await_line,
    command,
    connected,
    relayed,
    started,
    take,
)

QUIET = bytes(np.random.default_rng(0).integers(120, 136, 1 << 17, np.uint8))


def test_eight_clients_get_one_stream_and_the_first_controls_the_radio():
    with relayed() as (server, address, radio), ExitStack() as others:
        take(radio, 5)
        with connected(address) as first:
            second, *_ = (others.enter_context(connected(address)) for _ in range(7))
            with socket.create_connection(address, PATIENCE) as ninth:
                assert not ninth.recv(12)
            first.sendall(command(1, 145_000_000))
            assert take(radio, 5) == command(1, 145_000_000)
            second.sendall(command(1, 433_920_000))
            await_line(server, "a listening client wants a frequency of 433.92M, and gets 145M")
            radio.sendall(QUIET)
            for _ in range(16):  # the other six take nothing, and their queues overflow
                radio.sendall(QUIET)
                assert take(first, len(QUIET)) == take(second, len(QUIET))
        for _ in range(3):
            radio.sendall(QUIET)
            take(second, len(QUIET))
        assert take(radio, 5) == command(1, 433_920_000)


def test_a_radio_that_comes_back_gets_its_settings_and_the_client_goes_on():
    settings = [(2, 1_024_000), (1, 145_000_000), (5, 57), (3, 1), (4, 207)]
    asked = b"".join(command(*each) for each in settings)
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(PATIENCE)
        with started(f"rtl_tcp://127.0.0.1:{listener.getsockname()[1]}", "--reconnect") as server:
            await_line(server, "waiting for the radio: cannot reach")
            listener.listen()
            with listener.accept()[0] as radio:
                radio.sendall(GREETING)
                client = socket.create_connection(address_of(server), PATIENCE)
                client.sendall(asked)
                assert take(radio, 5 + len(asked))[5:] == asked
            await_line(server, "waiting for the radio")
            with client, listener.accept()[0] as radio:
                radio.sendall(GREETING + QUIET)
                assert take(radio, len(asked)) == asked
                assert QUIET[:1000] in take(client, 50_000)


def test_a_key_switches_the_bypass_and_the_terminal_is_left_as_it_was(tmp_path):
    clipped_counts(100_000).tofile(path := tmp_path / "air.cs8")
    screen, terminal = pty.openpty()
    name, before = os.ttyname(terminal), termios.tcgetattr(terminal)
    own = {"start_new_session": True, "preexec_fn": lambda: os.close(os.open(name, os.O_RDWR))}
    with started(path, "--rate=200k", stdin=terminal, **own) as server:
        with connected(address_of(server)) as client:
            raw = (clipped_counts(100_000).view(np.uint8) ^ 128).tobytes() * 2
            assert take(client, 40_000)[-1000:] not in raw
            os.write(screen, b"b")
            assert any(take(client, 40_000)[-1000:] in raw for _ in range(50))
        server.terminate()
        assert "bypassed for" in server.communicate(timeout=PATIENCE)[0]
    assert termios.tcgetattr(terminal) == before
    os.close(terminal), os.close(screen)


def test_a_full_disk_under_the_log_is_one_warning(capsys):
    status = {"state": "recovering", "saturated_fraction": 0.2, "estimated_gain_db": 9}
    with LiveStatus("/dev/full") as live:
        for frequency in range(4):
            live.add(status | {"reason": "", "advice": ""}, 0.25, frequency=frequency)
    assert capsys.readouterr().err == (
        "lmlvamp: warning: cannot write to /dev/full: No space left on device\n"
    )


class Still(Radio):
    rate = 1e6
    read = set_rate = set_gain = obey = close = lambda *_: None


@pytest.mark.parametrize("event", ["overflow", "retune"])
def test_nothing_is_solved_across_a_break(event):
    """So what came before it does not depend on what comes after."""

    def heard(after):
        seen, radio = [], Still()
        options = Options(loading.load("fast", "native"), watch=lambda _, y: seen.append(y))
        receiver = Receiver(radio, None, options, Gain(None, pytest.fail), lambda *_: None)
        receiver.process(y)
        if event == "retune":
            receiver.obey(Command.FREQUENCY, 145_000_000)
        radio.overflows += event == "overflow"
        receiver.process(after)
        return seen[1][: receiver._chain.recovery.delay()]

    y = (clipped_counts(20_000) / np.float32(128)).view(np.complex64)[:, 0]
    np.testing.assert_array_equal(heard(y), heard(-y))


def test_the_unit_runs_a_command_that_we_have():
    unit = Path(__file__).parents[3] / "examples" / "lmlvamp-serve.service"
    (line,) = (text for text in unit.read_text().splitlines() if text.startswith("ExecStart="))
    args = _parse(shlex.split(line)[1:])
    assert (args.command, args.gain, args.reconnect) == ("serve", "auto", True)
