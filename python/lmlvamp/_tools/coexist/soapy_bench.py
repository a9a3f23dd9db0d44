# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter and a receiver through SoapySDR. They may be one full-duplex device."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import numpy as np

from ..._base.errors import InputError
from .bench import LEAD_S, Capture, InvalidPoint, check_ceiling, need
from .latency import Latency
from .plan import Plan, Point
from .resolution import check_resolution
from .schema import PlanError
from .soapy_radio import Radio, blamed_on
from .soapy_stream import Stream


class SoapyBench:
    simulated = False

    def __init__(self, plan: Plan, stack: ExitStack) -> None:
        self._plan, self._api = plan, need("SoapySDR", "python3-soapysdr")
        self.latency = Latency(plan)
        with blamed_on("soapy.transmitter"):
            self._tx = tx = Radio(self._api, plan, "tx", stack)
            stack.callback(tx.turn_down)
            tx.turn_down()
        with blamed_on("soapy.receiver"):
            self._rx = rx = Radio(self._api, plan, "rx", stack)
            if rx.takes_turns_with(tx):
                raise PlanError(
                    "soapy.receiver",
                    "is also the transmitter, and cannot send and receive at once; "
                    "use two radios, and give each its serial=",
                )
            rx.tune()
            rx.check_gains("sweep.rx_gain_db", *plan.sweep.rx_gain_db)
        with blamed_on("soapy.transmitter"):
            self._bits = tx.bits()
            check_resolution(plan, self._bits)
            tx.tune()
            tx.check_gains("radio.tx_gain_db", plan.radio.tx_gain_db)
        self.receiver = rx.driver_key
        self.description = f"SoapySDR, from {tx.device} to {rx.device}"

    def _apply(self, point: Point) -> tuple[float, float, float, float]:
        """Returns the gains and the tuning, in the order of `Capture`."""
        # Read back after both are tuned: the two directions of one device share a clock.
        self._tx.tuning()
        tuning = self._rx.tuning()
        rx_gain_db = self._rx.set_gain(point.rx_gain_db)
        check_ceiling(self._plan, tx_gain_db := self._tx.set_gain(self._plan.radio.tx_gain_db))
        return rx_gain_db, tx_gain_db, *tuning

    def exchange(self, burst: np.ndarray, point: Point) -> Capture:
        plan, stop = self._plan, threading.Event()
        samples = np.pad(burst, (int(LEAD_S * plan.sample_rate), 0))

        def send(stream: Stream, active: ExitStack) -> None:
            try:
                # This can be slow, and a receiver left unread meanwhile would overflow.
                stream.activate(active)
                stream.send(samples)
            except BaseException:
                stop.set()
                raise

        try:
            # Each step of the stack runs on the way out, even if the one before it raised.
            with ExitStack() as stack:
                stack.callback(self._tx.turn_down)
                applied = self._apply(point)
                rx, tx = (
                    Stream(self._api, radio, plan.radio.timeout_s, stop, stack)
                    for radio in (self._rx, self._tx)
                )
                rx.activate(active := stack.enter_context(ExitStack()))
                rx.await_samples()
                pool = stack.enter_context(ThreadPoolExecutor(1))
                stack.callback(stop.set)
                sending = pool.submit(send, tx, active)
                received = rx.receive(len(samples) + self.latency.samples)
            sending.result()
        except RuntimeError as error:
            raise InvalidPoint(f"SoapySDR says: {error}") from None
        return Capture(received, *applied, self._bits)


@contextmanager
def opened(plan: Plan) -> Iterator[SoapyBench]:
    try:
        with ExitStack() as stack:
            yield SoapyBench(plan, stack)
    except RuntimeError as error:
        raise InputError(f"check that the transmitter is off; SoapySDR says: {error}") from None
