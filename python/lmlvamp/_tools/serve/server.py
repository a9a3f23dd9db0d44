# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes clients one at a time, and moves samples and commands between them and the receiver."""

import socket
import time
from collections.abc import Callable

from ..._base.errors import InputError
from .client import Client
from .protocol import CU8, GREETING, MAGIC, Command
from .radio import SILENT_SECONDS, RadioLost, Refused
from .receiver import Receiver

_STALLED_SECONDS = 5.0  # a client that takes nothing for this long gives way to one that waits


def listen(host: str, port: int) -> socket.socket:
    if not 0 <= port < 1 << 16:
        raise InputError(f"--port must be from 0 to 65535, not {port}")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {host} port {port}: {cause}") from None
    listener.setblocking(False)
    return listener


class Server:
    """samples: those meant for clients so far. dropped: those of them that found no room."""

    def __init__(
        self, listener: socket.socket, receiver: Receiver, tell: Callable[[str], None]
    ) -> None:
        self._listener, self._receiver, self._tell = listener, receiver, tell
        self._client: Client | None = None
        self._refused: set[int] = set()  # told once for each client, so that none can flood us
        self.clients = self.samples = self.dropped = 0

    def run(self) -> None:
        """Ends only by an exception. With no client, the radio's samples are thrown away."""
        radio, heard = self._receiver.radio, time.monotonic()
        try:
            while True:
                self._admit()
                for command in self._client.commands() if self._client else ():
                    self._obey(*command)
                    heard = time.monotonic()  # a retune can take seconds
                if len(samples := radio.read()):
                    heard = time.monotonic()
                elif time.monotonic() - heard > SILENT_SECONDS:
                    silence = f"has given no samples for {SILENT_SECONDS:.0f} s"
                    raise RadioLost(f"{radio.name} {silence}; was it unplugged?")
                if self._client:
                    data = self._receiver.process(samples)
                    self.samples += len(data) // CU8.size
                    self.dropped += self._client.send(data)
        finally:
            self._dismiss()

    def _admit(self) -> None:
        if self._client and not self._client.connected:
            self._dismiss()
            self._tell("the client has left")
        if self._client and self._client.stalled_seconds() < _STALLED_SECONDS:
            return
        try:
            connection, address = self._listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        self._dismiss()
        self._receiver.begin()
        self._client = Client(connection, GREETING.pack(MAGIC, *self._receiver.radio.tuner))
        self._refused.clear()
        self.clients += 1
        self._tell(f"a client has connected from {address[0]}")

    def _dismiss(self) -> None:
        if client := self._client:
            self._client = None
            client.close()
            self._receiver.flush_status()

    def _obey(self, number: int, value: int) -> None:
        if not min(Command) <= number <= max(Command):
            return self._refuse(0, f"ignoring unknown commands, such as number {number}")
        command = Command(number)
        try:
            return self._receiver.obey(command, value)
        except Refused as refusal:
            name = command.name.lower().replace("_", " ")
            return self._refuse(number, f"cannot set the {name} to {value}: {refusal}")

    def _refuse(self, number: int, text: str) -> None:
        if number not in self._refused:
            self._refused.add(number)
            self._tell(text)
