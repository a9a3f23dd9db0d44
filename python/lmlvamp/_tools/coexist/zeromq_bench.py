# SPDX-License-Identifier: GPL-3.0-or-later
"""A bench on another host, behind GNU Radio's ZMQ PULL Source and ZMQ PUB Sink.

GNU Radio's sources connect and its sinks bind, so `transmit` is bound here and `receive` there.
Settings go as JSON requests to `control`. examples/coexist_far_end.py is the other end.
"""

import json
import math
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeGuard

import numpy as np

from ..._base.errors import InputError
from . import drivers
from .bench import LEAD_S, Capture, InvalidPoint, check_amplifier, check_ceiling, check_tuning, need
from .latency import Latency
from .plan import Plan, Point
from .resolution import check_resolution
from .schema import PlanError
from .zeromq_wire import Message, parse

PROTOCOL = 1
_CHUNK = 8192  # samples in a message
_POLL_MS = 20
_READ_BACK = "rx_gain_db", "tx_gain_db", "sample_rate", "frequency_hz"


def _is_number(value: Any) -> TypeGuard[float]:
    return isinstance(value, float) and math.isfinite(value)


class ZeroMqBench:
    def __init__(self, plan: Plan, zmq: Any, context: Any) -> None:
        self._plan, self._zmq, self._context = plan, zmq, context
        try:
            reply = self._ask(transmit=False)
        except InvalidPoint as fault:
            raise PlanError("zeromq.control", f"{fault}; is it running?") from None
        self.simulated = reply.get("simulated") is True
        self.description = f"ZeroMQ, {str(reply.get('description', 'far end'))[:200]}"
        self.receiver = str(reply.get("rx_driver", ""))
        if not self.simulated:
            self._check_radios(reply)
        self.latency = Latency(plan)
        scale = reply.get("tx_full_scale")
        self._bits = drivers.tx_bits(str(reply.get("tx_driver")), scale if _is_number(scale) else 1)
        check_resolution(plan, self._bits)
        self._push = self._socket(zmq.PUSH, "transmit")

    def _check_radios(self, facts: dict[str, Any]) -> None:
        plan = self._plan
        if "rx_driver" in facts:
            for side in "tx", "rx":
                check_amplifier(plan, side, str(facts.get(f"{side}_driver")))
        elif plan.radio.tx_amplifier or plan.radio.rx_amplifier:
            raise PlanError("zeromq.control", "the far end cannot switch an amplifier; update it")
        else:
            warnings.warn("the far end does not protect a HackRF; update it", stacklevel=1)

    def _socket(self, kind: int, name: str) -> Any:
        socket, address = self._context.socket(kind), getattr(self._plan.zeromq, name)
        socket.linger, socket.sndhwm, socket.maxmsgsize = 0, 16, 1 << 26
        try:
            (socket.bind if name == "transmit" else socket.connect)(address)
        except self._zmq.ZMQError as error:
            socket.close()
            raise PlanError(f"zeromq.{name}", f"cannot use {address}: {error}") from None
        return socket

    def _ask(self, **request: Any) -> dict[str, Any]:
        # A new socket each time: one whose reply never came can send no more.
        with self._socket(self._zmq.REQ, "control") as socket:
            socket.send_json({"version": PROTOCOL, **request})
            if not socket.poll(1000 * self._plan.radio.timeout_s):
                raise InvalidPoint("timeout: the far end did not answer")
            reply = None
            with suppress(ValueError, RecursionError):
                reply = json.loads(socket.recv(), parse_int=float)
        if not isinstance(reply, dict) or reply.get("version") != PROTOCOL:
            raise PlanError("zeromq.control", f"the far end does not speak version {PROTOCOL}")
        if "error" in reply:
            raise PlanError("zeromq.control", f"the far end says {str(reply['error'])[:200]!r}")
        return reply

    def _key_up(self, point: Point) -> dict[str, Any]:
        plan = self._plan
        reply = self._ask(
            transmit=True,
            sample_rate=plan.sample_rate,
            frequency_hz=plan.radio.frequency_hz,
            tx_gain_db=plan.radio.tx_gain_db,
            max_tx_gain_db=plan.radio.max_tx_gain_db,
            rx_gain_db=point.rx_gain_db,
            tx_amplifier=plan.radio.tx_amplifier,
            rx_amplifier=plan.radio.rx_amplifier,
            # The far end's radio may still be sending from its queue when the samples stop.
            watchdog_s=plan.radio.timeout_s + self.latency.samples / plan.sample_rate,
        )
        for name in _READ_BACK:
            if not _is_number(reply.get(name)):
                raise PlanError("zeromq.control", f"the far end did not report its {name}")
        check_ceiling(plan, reply["tx_gain_db"])
        check_tuning(plan, "far end", reply["sample_rate"], reply["frequency_hz"])
        if "watchdog_s" not in reply:
            warnings.warn("the far end has no watchdog, and may stay on; update it", stacklevel=1)
        return {name: reply[name] for name in _READ_BACK} | {"tx_bits": self._bits}

    def _key_down(self) -> None:
        try:
            self._ask(transmit=False)
        except (InvalidPoint, InputError):
            warnings.warn("the far end did not confirm that it is silent; check it", stacklevel=1)

    def _offer(self, samples: np.ndarray) -> bool:
        try:
            self._push.send(samples.tobytes(), self._zmq.NOBLOCK)
        except self._zmq.Again:
            return False
        return True

    def _first_message(self, subscriber: Any) -> Message:
        """A subscription takes a while, and a far end without a radio speaks only when fed."""
        deadline = time.monotonic() + self._plan.radio.timeout_s
        while not (self._offer(np.zeros(256, np.complex64)) & bool(subscriber.poll(_POLL_MS))):
            if time.monotonic() > deadline:
                raise InvalidPoint("timeout: the far end takes or gives no samples")
            while subscriber.poll(0) and time.monotonic() < deadline:
                subscriber.recv()
        return parse(subscriber.recv())

    def _stream(self, subscriber: Any, samples: np.ndarray, count: int) -> np.ndarray:
        last, poller = self._first_message(subscriber), self._zmq.Poller()
        poller.register(subscriber, self._zmq.POLLIN)
        parts, got, sent, heard = [], 0, 0, time.monotonic()
        while got < count:
            while sent < len(samples) and self._offer(samples[sent : sent + _CHUNK]):
                sent += _CHUNK
            poller.register(self._push, self._zmq.POLLOUT if sent < len(samples) else 0)
            if subscriber in dict(poller.poll(_POLL_MS)):
                message = parse(subscriber.recv())
                if message.index != last.index + len(last.samples):
                    raise InvalidPoint("overflow: ZeroMQ dropped samples")
                if "rx_time" in message.tags:
                    raise InvalidPoint("overflow: the receiver restarted its stream")
                parts.append((last := message).samples)
                if len(message.samples):
                    got, heard = got + len(message.samples), time.monotonic()
            if time.monotonic() - heard > self._plan.radio.timeout_s:
                raise InvalidPoint("timeout: the far end stopped sending samples")
        return np.concatenate(parts)

    def exchange(self, burst: np.ndarray, point: Point) -> Capture:
        lead = int(LEAD_S * self._plan.sample_rate)
        samples = np.pad(burst, (lead, self.latency.samples + _CHUNK))
        try:
            applied = self._key_up(point)
            # A new subscriber has no backlog from the time before.
            with self._socket(self._zmq.SUB, "receive") as subscriber:
                subscriber.subscribe(b"")
                return Capture(self._stream(subscriber, samples, len(samples) - _CHUNK), **applied)
        finally:
            self._key_down()


@contextmanager
def opened(plan: Plan) -> Iterator[ZeroMqBench]:
    zmq = need("zmq", "python3-zmq")
    context = zmq.Context()
    try:
        yield ZeroMqBench(plan, zmq, context)
    finally:
        context.destroy(linger=0)  # what is still queued is never sent
