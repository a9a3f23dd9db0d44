# SPDX-License-Identifier: GPL-3.0-or-later
"""One client's connection, which never makes the server wait."""

import socket
import time
from contextlib import suppress

from .protocol import COMMAND, CU8

_SOCKET_BYTES = 1 << 17  # the kernel would otherwise grow its buffer to megabytes
_QUEUE_BYTES = 1 << 20  # holds a few of a radio's USB transfers, which come all at once
_QUEUE_SECONDS = 0.25  # if that is more
_COMMANDS_AT_ONCE = 64


class Client:
    """connected: false once it has gone. dropped: the samples that found no room.

    wishes: the commands that wait until it controls the radio. told: why it has been refused.
    """

    def __init__(self, connection: socket.socket, greeting: bytes, address: str = "") -> None:
        self._socket, self.address, self.connected, self.dropped = connection, address, True, 0
        self.wishes: list[tuple[int, int]] = []
        self.told: set[int] = set()
        connection.setblocking(False)
        with suppress(OSError):  # it may have gone already
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BYTES)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._queue, self._received = bytearray(greeting), b""
        self._took_at = time.monotonic()
        self.send(b"")

    def stalled_seconds(self) -> float:
        return time.monotonic() - self._took_at

    def take_commands(self) -> list[tuple[int, int]]:
        """Adds those that have arrived whole to its wishes, and returns them."""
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
        commands = list(COMMAND.iter_unpack(data[:whole]))
        if len(self.wishes) > _COMMANDS_AT_ONCE:  # the last of each kind will do
            self.wishes = list(dict(self.wishes).items())
        self.wishes += commands
        return commands

    def send(self, samples: bytes, rate: float = 0) -> int:
        """Queues cu8 samples, and sends what it can. Returns how many had no room."""
        fits = len(self._queue) + len(samples) <= max(
            _QUEUE_BYTES, _QUEUE_SECONDS * rate * CU8.size
        )
        if fits:
            self._queue += samples
        try:
            del self._queue[: self._socket.send(self._queue)]
            self._took_at = time.monotonic()
        except BlockingIOError:
            pass
        except OSError:
            self.connected = False
        lost = 0 if fits else len(samples) // CU8.size
        self.dropped += lost
        return lost

    def close(self) -> None:
        self._socket.close()
