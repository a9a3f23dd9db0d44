# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays a recording through a recovery block, and takes the block's delay back out.

Samples are read and written in the scheduler's threads, straight to and from its buffers. Writing
to a pipe is left to the calling thread: a scheduler thread that it stalled could not be stopped.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue
from typing import Any, Protocol

import numpy as np
import pmt
from gnuradio import blocks, gr

from .._base.errors import InputError
from .array import SETTLING_SAMPLES, settling_passes

_CHUNK = 1 << 16  # samples; large enough that Python's share of the time is small
_DONE = -1

Consumer = Callable[..., None]
Work = Callable[[Any, list[np.ndarray]], int]  # takes the block, and its ports' buffers


class Playable(Protocol):
    """The part of a `Recording` that is used here."""

    name: str
    samples: int | None

    def read(self, count: int) -> np.ndarray: ...

    def read_some(self, out: np.ndarray) -> int: ...

    def abandon(self) -> None: ...

    def tunings(self) -> list[tuple[int, float]]: ...


def length_mismatch(role: str, other: Playable, source: Playable) -> InputError:
    known = None not in (other.samples, source.samples)
    return InputError(
        f"the {role} {other.name} must be as long as {source.name}"
        + (f": it has {other.samples} samples, not {source.samples}" if known else "")
    )


def head_length(live: bool) -> int:
    """The samples that sensing may see before the first one goes out.

    A live run gets none, however fast its pipe is: to wait would make it lag, and to use what
    happens to have arrived would give different outputs for the same bytes.
    """
    return 0 if live else SETTLING_SAMPLES


def status_interval(samples: int | None, rate: float) -> float:
    """In seconds: a few times a second, or often enough that a short recording has a history."""
    return min(max(0.25 * rate, 16384), max((samples or np.inf) / 128, 16384)) / rate


class _Feed:
    """The head for sensing to settle on, then the whole recording, then `padding` zeros."""

    def __init__(
        self, recordings: Sequence[Playable], settling: int, frame: int, padding: int
    ) -> None:
        self._recordings, self._padding = recordings, padding
        head = [recording.read(settling) for recording in recordings]
        self.samples = self._agreed([len(part) for part in head])
        once = self.samples // frame * frame
        passes = settling_passes(once)
        self.lead = passes * once
        self._ready = [np.concatenate([*[part[:once]] * passes, part]) for part in head]
        self._ended = False
        marks = recordings[0].tunings()
        repeats = [(once * count, marks[0][1]) for count in range(passes)]
        marks = repeats + [(self.lead + at, centre) for at, centre in marks]
        self._tags: list[tuple[int, str, Any]] = [(at, "rx_freq", f) for at, f in marks[::-1]]

    def _agreed(self, counts: list[int]) -> int:
        if counts[-1] != counts[0]:
            raise length_mismatch("reference", self._recordings[-1], self._recordings[0])
        return counts[0]

    def _read(self, outputs: list[np.ndarray]) -> int:
        """A pipe gives what it has, and the other recording gives as much."""
        pairs = zip(self._recordings, outputs, strict=True)
        (first, out), *others = sorted(pairs, key=lambda pair: pair[0].samples is not None)
        count = first.read_some(out)
        for other, out in others:
            part = other.read(count or 1)  # at the end, there must be nothing left
            out[: self._agreed([count, len(part)])] = part
        return count

    def _fill(self, outputs: list[np.ndarray]) -> int:
        if not len(self._ready[0]) and not self._ended:
            if count := self._read(outputs):
                self.samples += count
                return count
            self._ended, self._tags = True, [(self.lead + self.samples, "rx_time", None)]
            self._ready = [np.zeros(self._padding, np.complex64)] * len(outputs)
        count = min(len(outputs[0]), len(self._ready[0]))
        for out, part in zip(outputs, self._ready, strict=True):
            out[:count] = part[:count]
        self._ready = [part[count:] for part in self._ready]
        return count

    def work(self, source: Any, outputs: list[np.ndarray]) -> int:
        count = self._fill([out[:_CHUNK] for out in outputs])
        while self._tags and self._tags[-1][0] < source.nitems_written(0) + count:
            at, key, value = self._tags.pop()
            source.add_item_tag(0, at, pmt.intern(key), pmt.to_pmt(value))
        return count or _DONE


class _Errands:
    """What the scheduler's threads leave to the calling thread, which is also where errors go."""

    def __init__(self) -> None:
        self._queue: SimpleQueue[Callable[[], object] | None] = SimpleQueue()
        self._closed: Future[int] = Future()
        self.post = self._queue.put

    def run(self) -> None:
        """Returns at a `post(None)`."""
        for errand in iter(self._queue.get, None):
            errand()

    def close(self) -> None:
        """Releases the threads that wait for an errand."""
        self._closed.set_result(_DONE)

    def call(self, job: Callable[[], int], may_stall: bool) -> int:
        result: Future[int] = Future()
        if may_stall:
            self.post(lambda: result.set_result(job()))
            wait([result, self._closed], return_when=FIRST_COMPLETED)
            return result.result() if result.done() else _DONE
        try:
            return job()
        except Exception as error:  # here it would end only this thread
            result.set_exception(error)
            self.post(result.result)
            return _DONE


class _End(gr.sync_block):
    """The source or the sink."""

    def __init__(
        self, inputs: int, outputs: int, work: Work, errands: _Errands, may_stall: bool
    ) -> None:
        super().__init__("playback", [np.complex64] * inputs, [np.complex64] * outputs)
        self._work, self._errands, self._may_stall = work, errands, may_stall

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        return self._errands.call(partial(self._work, self, inputs or outputs), self._may_stall)


class _Sink(_End):
    def listen(self, on_status: Consumer) -> None:
        self._on_status = on_status
        self.message_port_register_in(pmt.intern("status"))
        self.set_msg_handler(pmt.intern("status"), self.take_status)

    def take_status(self, message: Any) -> None:
        self._errands.post(partial(self._on_status, pmt.to_python(message)))


def _connect(source: _End, block: Any, sink: _Sink, frame: int) -> gr.top_block:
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
def logs_to_stderr() -> Iterator[None]:
    """GNU Radio logs to standard output by default, where it would land among samples or JSON."""
    saved = os.dup(1)
    try:
        os.dup2(2, 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


@logs_to_stderr()
def play(
    block: Any,
    recordings: Sequence[Playable],
    consume: Consumer,
    report: Consumer,
    *,
    settling: int,
    with_input: bool = False,
    consume_may_stall: bool = False,
) -> int:
    """Runs the input, and its reference if there is one, through `block`. Returns the length.

    `consume` gets the output piece by piece, and with `with_input` the same piece of the input
    too; a piece is valid only during the call. `report` gets each status, and then a last one.
    The first `settling` samples run through beforehand.
    """
    frame = block.output_signature().sizeof_stream_item(0) // gr.sizeof_gr_complex
    feed = _Feed(recordings, settling, frame, block.delay() + frame - 1)
    block._hurry(feed.lead)
    errands, skip, written = _Errands(), feed.lead + block.delay(), 0

    def take(sink: Any, inputs: list[np.ndarray]) -> int:
        nonlocal written
        at = sink.nitems_read(0) - skip
        parts = [x[max(0, -at) : max(0, feed.samples - at)] for x in inputs]
        if len(parts[0]):
            consume(*parts)
        written += len(parts[0])
        return len(inputs[0])

    def on_status(status: dict[str, Any]) -> None:
        if 0 < status["sample"] - skip <= feed.samples:
            report({**status, "sample": status["sample"] - skip})

    def await_end() -> None:
        graph.wait()
        errands.post(None)

    source = _End(0, len(recordings), feed.work, errands, may_stall=False)
    sink = _Sink(1 + with_input, 0, take, errands, consume_may_stall)
    sink.listen(on_status)
    graph = _connect(source, block, sink, frame)
    waiter = threading.Thread(target=await_end, daemon=True)
    try:
        graph.start()
        waiter.start()
        errands.run()
    finally:
        errands.close()
        for recording in recordings:
            recording.abandon()
        graph.stop()
        if waiter.ident:
            waiter.join()
    if written != feed.samples:  # a block's thread died, and GNU Radio has logged why
        raise InputError(f"the recovery stopped after {written} samples")
    report({**block.status(), "sample": feed.samples})
    return feed.samples
