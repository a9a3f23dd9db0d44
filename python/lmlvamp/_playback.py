# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays a recording through a recovery block, and takes the block's delay back out.

All reading and writing stays in the calling thread. A scheduler thread that waited on a stalled
pipe could not be stopped, and an exception there would end only that thread.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any, Protocol

import numpy as np
import pmt
from gnuradio import blocks, gr

from ._array import SETTLING_SAMPLES
from ._errors import InputError

_CHUNK = 1 << 16  # samples; large enough that Python's share of the time is small
_DONE = -1

Consumer = Callable[..., None]
Chunk = tuple[list[np.ndarray], list[tuple[int, str, Any]]]  # each port's samples, and tags


class Playable(Protocol):
    """The part of a `Recording` that is used here."""

    name: str
    samples: int | None

    def read(self, count: int) -> np.ndarray: ...

    def tunings(self) -> list[tuple[int, float]]: ...


def length_mismatch(role: str, other: Playable, source: Playable) -> InputError:
    known = None not in (other.samples, source.samples)
    return InputError(
        f"the {role} {other.name} must be as long as {source.name}"
        + (f": it has {other.samples} samples, not {source.samples}" if known else "")
    )


def status_interval(samples: int | None, rate: float) -> float:
    """In seconds: a few times a second, or often enough that a short recording has a history."""
    return min(max(0.25 * rate, 16384), max((samples or np.inf) / 128, 16384)) / rate


class _Feed:
    """The head for sensing to settle on, then the whole recording, then `padding` zeros."""

    def __init__(self, recordings: Sequence[Playable], settle: bool, frame: int) -> None:
        self._recordings = recordings
        self.samples = 0
        self._head = self._read(SETTLING_SAMPLES)
        self.lead = self.samples // frame * frame * settle

    def _read(self, count: int) -> list[np.ndarray]:
        parts = [recording.read(count) for recording in self._recordings]
        if len(parts[-1]) != len(parts[0]):
            raise length_mismatch("reference", self._recordings[-1], self._recordings[0])
        self.samples += len(parts[0])
        return parts

    def chunks(self, padding: int) -> Iterator[Chunk]:
        parts, marks = self._head, self._recordings[0].tunings()[::-1]
        if self.lead:
            yield [x[: self.lead] for x in parts], [(0, "rx_freq", marks[-1][1])]
        while len(parts[0]):
            tags = []
            while marks and marks[-1][0] < self.samples:
                at, frequency = marks.pop()
                tags.append((self.lead + at, "rx_freq", frequency))
            yield parts, tags
            parts = self._read(_CHUNK)
        zeros = [np.zeros(padding, np.complex64)] * len(parts)
        yield zeros, [(self.lead + self.samples, "rx_time", None)]


class _Source(gr.sync_block):
    """Asks for one chunk each time that it takes one, which bounds the memory."""

    def __init__(self, ports: int, events: SimpleQueue) -> None:
        super().__init__("recording", None, [np.complex64] * ports)
        self.chunks: SimpleQueue[Chunk | None] = SimpleQueue()
        self._events = events
        self._parts = [np.empty(0, np.complex64)]
        self._tags: list[tuple[int, str, Any]] = []

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        while not len(self._parts[0]):
            if (chunk := self.chunks.get()) is None:
                return _DONE
            self._parts, self._tags = chunk[0], chunk[1][::-1]
            self._events.put(("hungry", None))
        count = min(len(outputs[0]), len(self._parts[0]))
        for out, part in zip(outputs, self._parts, strict=True):
            out[:count] = part[:count]
        self._parts = [part[count:] for part in self._parts]
        while self._tags and self._tags[-1][0] < self.nitems_written(0) + count:
            at, key, value = self._tags.pop()
            self.add_item_tag(0, at, pmt.intern(key), pmt.to_pmt(value))
        return count


class _Sink(gr.sync_block):
    def __init__(self, ports: int, events: SimpleQueue) -> None:
        super().__init__("result", [np.complex64] * ports, None)
        self._events = events
        self.message_port_register_in(pmt.intern("status"))
        self.set_msg_handler(pmt.intern("status"), self.on_status)

    def on_status(self, message: Any) -> None:
        self._events.put(("status", pmt.to_python(message)))

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        self._events.put(("samples", (self.nitems_read(0), [x.copy() for x in inputs])))
        return len(inputs[0])


def _connect(source: _Source, block: Any, sink: _Sink, frame: int) -> gr.top_block:
    def if_framed(converter: Any) -> list[Any]:
        return [converter(gr.sizeof_gr_complex, frame)] if frame > 1 else []

    graph = gr.top_block("lmlvamp recover")
    # Without a port number, this call logs a line.
    block.set_min_output_buffer(0, 4 * _CHUNK // frame)
    for port in range(source.output_signature().max_streams()):
        source.set_min_output_buffer(port, 4 * _CHUNK)
        graph.connect((source, port), *if_framed(blocks.stream_to_vector), (block, port))
    graph.connect(block, *if_framed(blocks.vector_to_stream), sink)
    if sink.input_signature().max_streams() > 1:
        delay = blocks.delay(gr.sizeof_gr_complex, block.delay())
        delay.set_min_output_buffer(0, 4 * _CHUNK)
        graph.connect(source, delay, (sink, 1))
    graph.msg_connect(block, "status", sink, "status")
    return graph


@contextmanager
def _logs_to_stderr() -> Iterator[None]:
    """GNU Radio logs to standard output by default, where it would land among samples or JSON."""
    saved = os.dup(1)
    try:
        os.dup2(2, 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


@_logs_to_stderr()
def play(
    block: Any,
    recordings: Sequence[Playable],
    consume: Consumer,
    report: Consumer,
    *,
    settle: bool,
    with_input: bool = False,
) -> int:
    """Runs the input, and its reference if there is one, through `block`. Returns the length.

    `consume` gets the output piece by piece, and with `with_input` the same piece of the input
    too. `report` gets each status, and at the end a last one.
    """
    frame = block.output_signature().sizeof_stream_item(0) // gr.sizeof_gr_complex
    feed = _Feed(recordings, settle, frame)
    chunks, skip = feed.chunks(block.delay() + frame - 1), feed.lead + block.delay()
    events: SimpleQueue[tuple[str, Any]] = SimpleQueue()
    source, sink = _Source(len(recordings), events), _Sink(1 + with_input, events)
    graph = _connect(source, block, sink, frame)

    def wait() -> None:
        graph.wait()
        events.put(("done", None))

    waiter, written = threading.Thread(target=wait, daemon=True), 0
    events.put(("hungry", None))
    try:
        graph.start()
        waiter.start()
        for kind, value in iter(events.get, ("done", None)):
            if kind == "hungry":
                source.chunks.put(next(chunks, None))
            elif kind == "samples":
                at = value[0] - skip
                parts = [x[max(0, -at) : max(0, feed.samples - at)] for x in value[1]]
                written += len(parts[0])
                if len(parts[0]):
                    consume(*parts)
            elif 0 < value["sample"] - skip <= feed.samples:
                report({**value, "sample": value["sample"] - skip})
    finally:
        source.chunks.put(None)
        graph.stop()
        if waiter.ident:
            waiter.join()
    if written != feed.samples:  # a block's thread died, and GNU Radio has logged why
        raise InputError(f"the recovery stopped after {written} samples")
    report({**block.status(), "sample": feed.samples})
    return feed.samples
