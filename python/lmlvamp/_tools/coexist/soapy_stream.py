# SPDX-License-Identifier: GPL-3.0-or-later
"""A SoapySDR stream that lasts for one burst, and moves whole buffers.

A stream that is only deactivated keeps its place in a half-read buffer on a HackRF, and keeps the
oscillator on in a Pluto. A HackRF's call that spans two buffers can also lose samples.

A LimeSDR's reads succeed across lost samples, and only the stream's status tells. A Pluto tells
nothing, so its losses show only in the burst's markers.
"""

import threading
import time
from collections.abc import Callable, Container
from contextlib import ExitStack
from typing import Any

import numpy as np

from .bench import InvalidPoint
from .soapy_radio import Radio

_POLL_US = 100_000  # a call blocks no longer, so that an interrupt is felt
_MAX_EVENTS = 1000  # bounds the reading of a queue that never empties


class Stream:
    """size: the samples in a buffer. Setting `stop` ends a transfer early."""

    def __init__(
        self, api: Any, radio: Radio, timeout_s: float, stop: threading.Event, stack: ExitStack
    ) -> None:
        self._api, self._radio, self._device = api, radio, radio.device
        self._timeout_s, self._stop = timeout_s, stop
        self._stream = self._device.setupStream(radio.path[0], api.SOAPY_SDR_CF32, [radio.path[1]])
        stack.callback(self._device.closeStream, self._stream)
        self.size: int = self._device.getStreamMTU(self._stream)

    def _fault(self, code: int) -> InvalidPoint:
        return InvalidPoint(f"the {self._radio.role} reported {self._api.errToStr(code).lower()}")

    def _whole(self, count: int) -> int:
        return -(-count // self.size) * self.size

    def activate(self, until: ExitStack) -> None:
        until.callback(self._device.deactivateStream, self._stream)
        if code := self._device.activateStream(self._stream):
            raise self._fault(code)
        self._radio.started()

    def _move(
        self, samples: np.ndarray, call: Callable[[np.ndarray], int], excused: Container[int] = ()
    ) -> None:
        at, heard = 0, time.monotonic()
        while at < len(samples) and not self._stop.is_set():
            code = call(samples[at : at + self.size])
            if code > 0:
                at, heard = at + code, time.monotonic()
            elif code not in (0, self._api.SOAPY_SDR_TIMEOUT) and code not in excused:
                raise self._fault(code)
            elif time.monotonic() - heard > self._timeout_s:
                raise self._fault(self._api.SOAPY_SDR_TIMEOUT)

    def _read(self, part: np.ndarray) -> int:
        return self._device.readStream(self._stream, [part], len(part), 0, _POLL_US).ret

    def _write(self, part: np.ndarray, flags: int = 0) -> int:
        return self._device.writeStream(self._stream, [part], len(part), flags, 0, _POLL_US).ret

    def await_samples(self) -> None:
        """Drops the first buffer. Drivers flush on the first read, or report an old overflow."""
        self._move(np.empty(self.size, np.complex64), self._read, [self._api.SOAPY_SDR_OVERFLOW])
        self._complaints()

    def receive(self, count: int) -> np.ndarray:
        self._move(samples := np.empty(self._whole(count), np.complex64), self._read)
        for code in self._complaints():
            if code != self._api.SOAPY_SDR_UNDERFLOW:  # a LimeSDR's word for a read that waited
                raise InvalidPoint(f"{self._fault(code)}: samples were lost")
        return samples

    def _complaints(self) -> list[int]:
        """Empties the stream's queue of events, and returns the errors among them."""
        codes = []
        for _ in range(_MAX_EVENTS):
            code = self._device.readStreamStatus(self._stream, 0).ret
            if code in (self._api.SOAPY_SDR_TIMEOUT, self._api.SOAPY_SDR_NOT_SUPPORTED):
                break
            codes.append(code)
        return [code for code in codes if code < 0]

    def send(self, samples: np.ndarray) -> None:
        samples = np.pad(samples, (0, self._whole(len(samples)) - len(samples)))
        # A whole buffer of silence pushes the burst out of drivers that ignore END_BURST.
        silence = np.zeros(self.size, np.complex64)

        def end(part: np.ndarray) -> int:
            return self._write(part, self._api.SOAPY_SDR_END_BURST)

        try:
            self._move(samples[: self.size], self._write)
            self._complaints()  # a transmitter underflows until it has its first buffer
            if len(samples) > self.size:
                self._move(samples[self.size :], self._write)
                if codes := self._complaints():
                    raise self._fault(codes[0])
        finally:
            # A USRP stays keyed until its burst has ended, so one that was cut short ends too.
            taken = max(end(silence), 0)
        self._move(silence[taken:], end)
