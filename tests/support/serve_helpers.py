# SPDX-License-Identifier: GPL-3.0-or-later
"""Both ends of an rtl_tcp connection, on local ports."""

import socket
import struct
import subprocess
from contextlib import contextmanager

import numpy as np
from command_helpers import LMLVAMP

PATIENCE = 60  # seconds; only a failure waits this long
GREETING = b"RTL0" + struct.pack(">II", 5, 29)


def command(number, value):
    return struct.pack(">BI", number, value % 2**32)


def to_cu8(samples):
    counts = np.rint(128 * samples.astype(np.complex64).view(np.float32))
    return (np.clip(counts, -128, 127) + 128).astype(np.uint8).tobytes()


def from_cu8(data):
    return (np.frombuffer(data, np.uint8) / 128 - 1).view(complex)


def take(connection, count):
    data = bytearray()
    while len(data) < count:
        assert (part := connection.recv(count - len(data))), "the connection ended"
        data += part
    return bytes(data)


def await_line(process, text):
    """Reads standard error up to the line that holds `text`."""
    for line in process.stderr:
        if text in line:
            return line
    raise AssertionError(f"it ended without saying {text!r}")


@contextmanager
def started(*arguments, **options):
    line = [*LMLVAMP, "serve", *map(str, arguments), "--port=0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen(line, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def address_of(process):
    host, port = await_line(process, "listening").split()[-1].split(":")
    return host, int(port)


@contextmanager
def connected(address):
    with socket.create_connection(address, PATIENCE) as client:
        assert take(client, len(GREETING)) == GREETING
        yield client


@contextmanager
def relayed(*options):
    """The server, its address, and the radio's end of the connection that it made."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE)
        source = f"rtl_tcp://127.0.0.1:{listener.getsockname()[1]}"
        with started(source, *options) as server, listener.accept()[0] as radio:
            radio.settimeout(PATIENCE)
            radio.sendall(GREETING)
            yield server, address_of(server), radio
