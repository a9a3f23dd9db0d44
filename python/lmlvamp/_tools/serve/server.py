# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives every client the receiver's samples, and the receiver the first client's commands."""

import socket
import time
from collections.abc import Callable

from ..._base.errors import InputError
from ..._base.units import short
from .client import Client
from .protocol import CU8, GREETING, MAGIC, Command
from .radio import SILENT_SECONDS, RadioLost, Refused
from .receiver import Receiver

MOST_CLIENTS = 8
_STALLED_SECONDS = 5.0  # a client that takes nothing for this long gives way to a new one
_UNKNOWN = 0  # stands for every command that rtl_tcp lacks


def listen(host: str, port: int, flag: str = "--port") -> socket.socket:
    if not 0 <= port < 1 << 16:
        raise InputError(f"{flag} must be from 0 to 65535, not {port}")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {host} port {port}: {cause}") from None
    listener.setblocking(False)
    return listener


class Server:
    """clients: those that are connected, oldest first. admitted: how many ever were.

    samples: those meant for clients so far. dropped: those of them that found no room.
    """

    def __init__(
        self, listener: socket.socket, receiver: Receiver, tell: Callable[[str], None]
    ) -> None:
        self._listener, self._receiver, self._tell = listener, receiver, tell
        self.clients: list[Client] = []
        self.admitted = self.samples = self.dropped = 0
        self._is_full = False

    def run(self, between_reads: Callable[[], None]) -> None:
        """Ends only by an exception. With no client, the radio's samples are thrown away."""
        receiver, heard = self._receiver, time.monotonic()
        while True:
            between_reads()
            self._admit()
            if self._take_commands():
                heard = time.monotonic()  # a retune can take seconds
            if len(samples := receiver.radio.read()):
                heard = time.monotonic()
            elif time.monotonic() - heard > SILENT_SECONDS:
                silence = f"has given no samples for {SILENT_SECONDS:.0f} s"
                raise RadioLost(f"{receiver.radio.name} {silence}; was it unplugged?")
            if self.clients:
                data = receiver.process(samples)
                for client in self.clients:
                    self.samples += len(data) // CU8.size
                    self.dropped += client.send(data, receiver.rate)
                receiver.sent()

    def close(self) -> None:
        for client in self.clients:
            client.close()
        self.clients = []
        self._receiver.flush_status()

    def _admit(self) -> None:
        for client in [client for client in self.clients if not client.connected]:
            self._dismiss(client, "has left")
        try:
            connection, address = self._listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        for client in [c for c in self.clients if c.stalled_seconds() > _STALLED_SECONDS]:
            self._dismiss(client, "takes no samples, and gives way")
        if len(self.clients) == MOST_CLIENTS:
            connection.close()
            if not self._is_full:  # told once, so that none can flood us
                self._tell(f"turning clients away, since {MOST_CLIENTS} are connected")
            self._is_full = True
            return
        if not self.clients:
            self._receiver.begin()
        greeting = GREETING.pack(MAGIC, *self._receiver.radio.tuner)
        self.clients = [*self.clients, Client(connection, greeting, address[0])]
        self.admitted += 1
        self._is_full = False
        role = "; it only listens" * (len(self.clients) > 1)
        self._tell(f"a client has connected from {address[0]}{role}")

    def _dismiss(self, client: Client, why: str) -> None:
        controlled = client is self.clients[0]
        self.clients = [each for each in self.clients if each is not client]
        client.close()
        if not self.clients:
            self._receiver.flush_status()
        elif controlled:
            self._receiver.gain.forget_client()
            self.clients[0].told.clear()
            why += "; the next one now controls the radio"
        self._tell(f"a client {why}")

    def _take_commands(self) -> bool:
        """Returns whether the radio was given any."""
        for client in self.clients[1:]:
            for number, value in client.take_commands():
                self._compare(client, number, value)
        if not self.clients:
            return False
        first = self.clients[0]
        first.take_commands()
        has_wishes = bool(first.wishes)
        while first.wishes:  # each stays until it is done, in case the radio goes away
            self._obey(first, *first.wishes[0])
            del first.wishes[0]
        return has_wishes

    def _compare(self, client: Client, number: int, value: int) -> None:
        """A client that only listens cannot tell that the stream is not what it asked for."""
        names = {Command.SAMPLE_RATE: "rate", Command.FREQUENCY: "frequency"}
        if number not in names:
            return
        receiver = self._receiver
        have = receiver.rate if number == Command.SAMPLE_RATE else receiver.radio.frequency
        if have is not None and abs(have - value) > 1e-3 * receiver.rate:
            asked = f"a {names[Command(number)]} of {short(value)}"
            self._refuse(
                client, number, f"a listening client wants {asked}, and gets {short(have)}"
            )

    def _obey(self, client: Client, number: int, value: int) -> None:
        if not min(Command) <= number <= max(Command):
            text = f"ignoring unknown commands, such as number {number}"
            return self._refuse(client, _UNKNOWN, text)
        command = Command(number)
        try:
            return self._receiver.obey(command, value)
        except Refused as refusal:
            name = command.name.lower().replace("_", " ")
            return self._refuse(client, number, f"cannot set the {name} to {value}: {refusal}")

    def _refuse(self, client: Client, number: int, text: str) -> None:
        """Tells it once for each client, so that none can flood us."""
        if number not in client.told:
            client.told.add(number)
            self._tell(text)
