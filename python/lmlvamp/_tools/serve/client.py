# SPDX-License-Identifier: GPL-3.0-or-later
"""One client's connection, which never makes the server wait."""

import socket
import time
from collections.abc import Iterator
from contextlib import suppress

from .protocol import COMMAND, CU8

_SOCKET_BYTES = 1 << 17  # the kernel would otherwise grow its buffer to megabytes
_QUEUE_BYTES = 1 << 20  # holds a few of a radio's USB transfers, which come all at once
_COMMANDS_AT_ONCE = 64


class Client:
    """connected: false once it has gone."""

    def __init__(self, connection: socket.socket, greeting: bytes) -> None:
        self._socket, self.connected = connection, True
        connection.setblocking(False)
        with suppress(OSError):  # it may have gone already
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BYTES)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._queue, self._received = bytearray(greeting), b""
        self._took_at = time.monotonic()
        self.send(b"")

    def stalled_seconds(self) -> float:
        return time.monotonic() - self._took_at

    def commands(self) -> Iterator[tuple[int, int]]:
        """Those that have arrived whole."""
        try:
            data = self._socket.recv(_COMMANDS_AT_ONCE * COMMAND.size)
        except BlockingIOError:
            data = b""
        except OSError:
            data, self.connected = b"", False
        # An end of file alone may be a client that only listens. Sending finds out.
        data = self._received + data
        whole = len(data) - len(data) % COMMAND.size
        self._received = data[whole:]
        return COMMAND.iter_unpack(data[:whole])

    def send(self, samples: bytes) -> int:
        """Queues cu8 samples, and sends what it can. Returns how many had no room."""
        fits = len(self._queue) + len(samples) <= _QUEUE_BYTES
        if fits:
            self._queue += samples
        try:
            del self._queue[: self._socket.send(self._queue)]
            self._took_at = time.monotonic()
        except BlockingIOError:
            pass
        except OSError:
            self.connected = False
        return 0 if fits else len(samples) // CU8.size

    def close(self) -> None:
        self._socket.close()
