# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter and a receiver through SoapySDR. They may be one full-duplex device."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from ..._base.errors import InputError
from .bench import LEAD_S, Capture, InvalidPoint, check_ceiling, check_tuning, need
from .plan import Plan, Point
from .schema import PlanError

_POLL_US = 100_000  # a call blocks no longer, so that an interrupt is felt


@contextmanager
def _blamed_on(key: str) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:  # what the binding makes of a driver's exceptions
        raise PlanError(key, f"SoapySDR says: {error}") from None


class SoapyBench:
    simulated = False

    def __init__(self, plan: Plan, stack: ExitStack) -> None:
        self._plan, self._api = plan, need("SoapySDR", "python3-soapysdr")
        self._tx_path = self._api.SOAPY_SDR_TX, plan.soapy.tx_channel
        self._rx_path = self._api.SOAPY_SDR_RX, plan.soapy.rx_channel
        with _blamed_on("soapy.transmitter"):
            self._tx = self._open(stack, plan.soapy.transmitter, "tx", self._tx_path)
            self._check_gains(self._tx, self._tx_path, "radio.tx_gain_db", plan.radio.tx_gain_db)
            stack.callback(self._turn_down)
            self._turn_down()
            self._tx_stream = self._tune(stack, self._tx, "tx", self._tx_path)
        with _blamed_on("soapy.receiver"):
            self._rx = self._open(stack, plan.soapy.receiver, "rx", self._rx_path)
            self._check_gains(self._rx, self._rx_path, "sweep.rx_gain_db", *plan.sweep.rx_gain_db)
            if self._rx.hasGainMode(*self._rx_path):
                self._rx.setGainMode(*self._rx_path, False)
            self._rx_stream = self._tune(stack, self._rx, "rx", self._rx_path)
        self.description = f"SoapySDR, from {self._tx} to {self._rx}"

    def _open(self, stack: ExitStack, arguments: str, side: str, path: tuple[int, int]) -> Any:
        device = self._api.Device(arguments)
        stack.callback(device.close)
        if path[1] >= (count := device.getNumChannels(path[0])):
            raise PlanError(f"soapy.{side}_channel", f"the device has {count} {side} channels")
        return device

    @staticmethod
    def _check_gains(device: Any, path: tuple[int, int], key: str, *gains: float) -> None:
        span = device.getGainRange(*path)
        if not span.minimum() <= min(gains) <= max(gains) <= span.maximum():
            raise PlanError(key, f"the device has {span.minimum():g} to {span.maximum():g} dB")

    def _tune(self, stack: ExitStack, device: Any, side: str, path: tuple[int, int]) -> Any:
        plan = self._plan
        if antenna := getattr(plan.soapy, f"{side}_antenna"):
            if antenna not in (antennas := device.listAntennas(*path)):
                raise PlanError(f"soapy.{side}_antenna", f"the device has {', '.join(antennas)}")
            device.setAntenna(*path, antenna)
        device.setSampleRate(*path, plan.sample_rate)
        device.setFrequency(*path, plan.radio.frequency_hz)
        who = "transmitter" if side == "tx" else "receiver"
        check_tuning(plan, who, device.getSampleRate(*path), device.getFrequency(*path))
        stream = device.setupStream(path[0], self._api.SOAPY_SDR_CF32, [path[1]])
        stack.callback(device.closeStream, stream)
        return stream

    def _turn_down(self) -> None:
        self._tx.setGain(*self._tx_path, self._tx.getGainRange(*self._tx_path).minimum())

    def _fault(self, who: str, code: int) -> InvalidPoint:
        return InvalidPoint(f"the {who} reported {self._api.errToStr(code).lower()}")

    def _activate(self, stack: ExitStack, who: str, device: Any, stream: Any) -> None:
        stack.callback(device.deactivateStream, stream)
        if code := device.activateStream(stream):
            raise self._fault(who, code)

    def _write(self, samples: np.ndarray, flags: int, stop: threading.Event) -> None:
        api, most = self._api, self._tx.getStreamMTU(self._tx_stream)
        at, heard = 0, time.monotonic()
        while at < len(samples) and not stop.is_set():
            part = samples[at : at + most]
            code = self._tx.writeStream(self._tx_stream, [part], len(part), flags, 0, _POLL_US).ret
            if code > 0:
                at, heard = at + code, time.monotonic()
            elif code not in (0, api.SOAPY_SDR_TIMEOUT):
                raise self._fault("transmitter", code)
            elif time.monotonic() - heard > self._plan.radio.timeout_s:
                raise self._fault("transmitter", api.SOAPY_SDR_TIMEOUT)

    def _complaints(self) -> list[int]:
        """Empties the transmitter's queue of events, and returns the errors among them."""
        codes = []
        for _ in range(1000):
            code = self._tx.readStreamStatus(self._tx_stream, 0).ret
            if code in (self._api.SOAPY_SDR_TIMEOUT, self._api.SOAPY_SDR_NOT_SUPPORTED):
                break
            codes.append(code)
        return [code for code in codes if code < 0]

    def _send(self, samples: np.ndarray, stop: threading.Event) -> None:
        self._complaints()  # those of the last burst's end
        self._write(samples, 0, stop)
        if codes := self._complaints():
            raise self._fault("transmitter", codes[0])
        # A whole buffer of silence pushes the burst out of drivers that ignore END_BURST.
        silence = np.zeros(self._tx.getStreamMTU(self._tx_stream), np.complex64)
        self._write(silence, self._api.SOAPY_SDR_END_BURST, stop)

    def _receive(self, count: int, sending: Future[None]) -> np.ndarray:
        api, samples = self._api, np.empty(count, np.complex64)
        at, heard = 0, time.monotonic()
        while at < count:
            if sending.done():
                sending.result()
            part = samples[at:]
            code = self._rx.readStream(self._rx_stream, [part], len(part), 0, _POLL_US).ret
            if code > 0:
                at, heard = at + code, time.monotonic()
            elif code not in (0, api.SOAPY_SDR_TIMEOUT):
                raise self._fault("receiver", code)
            elif time.monotonic() - heard > self._plan.radio.timeout_s:
                raise self._fault("receiver", api.SOAPY_SDR_TIMEOUT)
        return samples

    def exchange(self, burst: np.ndarray, point: Point) -> Capture:
        plan, stop = self._plan, threading.Event()
        samples = np.pad(burst, (int(LEAD_S * plan.sample_rate), 0))
        count = len(samples) + int(plan.radio.latency_s * plan.sample_rate)
        try:
            # Each step of the stack runs on the way out, even if the one before it raised.
            with ExitStack() as stack:
                self._rx.setGain(*self._rx_path, point.rx_gain_db)
                gain = self._rx.getGain(*self._rx_path)
                stack.callback(self._turn_down)
                self._tx.setGain(*self._tx_path, plan.radio.tx_gain_db)
                check_ceiling(plan, self._tx.getGain(*self._tx_path))
                self._activate(stack, "transmitter", self._tx, self._tx_stream)
                self._activate(stack, "receiver", self._rx, self._rx_stream)
                pool = stack.enter_context(ThreadPoolExecutor(1))
                stack.callback(stop.set)
                sending = pool.submit(self._send, samples, stop)
                received = self._receive(count, sending)
            sending.result()
        except RuntimeError as error:
            raise InvalidPoint(f"SoapySDR says: {error}") from None
        return Capture(received, gain)


@contextmanager
def opened(plan: Plan) -> Iterator[SoapyBench]:
    try:
        with ExitStack() as stack:
            yield SoapyBench(plan, stack)
    except RuntimeError as error:
        raise InputError(f"check that the transmitter is off; SoapySDR says: {error}") from None
