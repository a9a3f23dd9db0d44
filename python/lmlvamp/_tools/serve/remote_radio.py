# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio behind another rtl_tcp server."""

import socket
from urllib.parse import urlsplit

import numpy as np

from ..._base.errors import InputError
from .protocol import COMMAND, CU8, GREETING, MAGIC, TUNER_GAINS_DB, Command
from .radio import CHUNK, DEFAULT_RATE, POLL_SECONDS, SILENT_SECONDS, Radio, RadioLost, Unreachable

SCHEME = "rtl_tcp://"
_QUEUED_SECONDS = 1.0  # in the other server and the network
# The rates that an RTL-SDR lacks, and one that it has above each. rtl_tcp would not say that it
# has refused one.
_GAPS = {(0, 225e3): 250e3, (300e3, 900e3): 1.024e6}


def _address(url: str) -> tuple[str, int]:
    try:
        parts = urlsplit("//" + url.removeprefix(SCHEME))
        if parts.hostname and parts.path in ("", "/"):
            return parts.hostname, 1234 if parts.port is None else parts.port
    except ValueError:
        pass
    raise InputError(f"{url} is not of the form {SCHEME}HOST:PORT")


class RemoteRadio(Radio):
    bits = 8

    def __init__(self, url: str) -> None:
        self.name, self.rate = url, DEFAULT_RATE
        try:
            self._socket = socket.create_connection(_address(url), SILENT_SECONDS)
        except OSError as error:
            raise Unreachable(f"cannot reach {url}: {error.strerror or error}") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.tuner = self._greeting()
        self.gains_db = TUNER_GAINS_DB.get(self.tuner[0], ())
        self._socket.settimeout(POLL_SECONDS)
        self._bytes, self._held = np.empty(CU8.size * CHUNK, np.uint8), 0
        self._samples = np.empty(CHUNK, np.complex64)

    @property
    def gain_delay(self) -> float:
        return super().gain_delay + _QUEUED_SECONDS

    def _greeting(self) -> tuple[int, int]:
        data = b""
        try:
            while part := self._socket.recv(GREETING.size - len(data)):
                data += part
                if len(data) == GREETING.size:
                    break
        except OSError:
            data = b""
        if len(data) < GREETING.size or not data.startswith(MAGIC):
            self.close()
            raise Unreachable(
                f"{self.name} does not greet as rtl_tcp does; is it busy with a client?"
            )
        return GREETING.unpack(data)[1:]

    def read(self) -> np.ndarray:
        try:
            got = self._socket.recv_into(self._bytes[self._held :].data)
        except TimeoutError:
            return self._samples[:0]
        except OSError:
            got = 0
        if not got:
            raise self._lost()
        count, self._held = divmod(self._held + got, CU8.size)
        CU8.decode(self._bytes[: count * CU8.size], self._samples[:count])
        if self._held:  # an I whose Q is still to come
            self._bytes[0] = self._bytes[count * CU8.size]
        return self._samples[:count]

    def set_rate(self, rate: float) -> None:
        rate = next((above for (low, high), above in _GAPS.items() if low < rate <= high), rate)
        self.obey(Command.SAMPLE_RATE, round(rate))
        self.rate = rate

    def set_gain(self, gain_db: float) -> None:
        self.obey(Command.GAIN, round(10 * gain_db))

    def obey(self, command: Command, value: int) -> None:
        try:
            self._socket.sendall(COMMAND.pack(command, value % 2**32))
        except OSError:
            raise self._lost() from None

    def close(self) -> None:
        self._socket.close()

    def _lost(self) -> RadioLost:
        return RadioLost(f"{self.name} closed the connection; was its radio unplugged?")
