# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays a recording through a recovery block, and takes the block's delay back out."""

import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ._array import SETTLING_SAMPLES
from ._errors import InputError
from ._recordings import Recording

_BUFFER = 1 << 18  # samples; large enough that Python's share of the time is small
_DONE = -1

Consumer = Callable[..., None]


def length_mismatch(reference: Recording, source: Recording) -> InputError:
    return InputError(
        f"the reference {reference.name} must be as long as {source.name}"
        + (f": {reference.samples} samples, not {source.samples}" if source.samples else "")
    )


class _Source(gr.sync_block):
    """Sends the head for sensing to settle on, then the whole recording, then `padding` zeros."""

    def __init__(self, recordings: list[Recording], settle: bool, frame: int, padding: int) -> None:
        super().__init__("recording", None, [np.complex64] * len(recordings))
        self._recordings, self._padding = recordings, padding
        self.error: BaseException | None = None
        head = [np.empty(SETTLING_SAMPLES * settle, np.complex64) for _ in recordings]
        self.samples = self._read(head)
        self.lead = self.samples // frame * frame
        self._head = [np.concatenate([x[: self.lead], x[: self.samples]]) for x in head]
        self._end: int | None = None
        self._marks = self._breaks()
        self._mark = next(self._marks, None)

    def _read(self, outputs: list[np.ndarray]) -> int:
        counts = {r.read_into(out) for r, out in zip(self._recordings, outputs, strict=True)}
        if len(counts) > 1:
            raise length_mismatch(*self._recordings[::-1])
        return counts.pop()

    def _breaks(self) -> Iterator[tuple[int, float]]:
        """Each break's place in the stream, and the centre frequency from there on."""
        source = self._recordings[0]
        tuned = {c.get("core:sample_start"): c.get("core:frequency") for c in source.captures}
        frequency = source.frequency or 0.0
        yield 0, frequency
        for at in (0, *source.breaks):
            frequency = (at and tuned.get(at)) or frequency
            yield self.lead + at, frequency

    def _fill(self, outputs: list[np.ndarray], at: int) -> int:
        if at < len(self._head[0]):
            parts = [head[at:][: len(outputs[0])] for head in self._head]
            for out, part in zip(outputs, parts, strict=True):
                out[: len(part)] = part
            return len(parts[0])
        if self._end is None:
            if count := self._read(outputs):
                self.samples += count
                return count
            self._end = at + self._padding
            self.add_item_tag(0, at, pmt.intern("rx_time"), pmt.PMT_NIL)
        for out in outputs:
            out[: self._end - at] = 0
        return min(len(outputs[0]), self._end - at) or _DONE

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        at = self.nitems_written(0)
        try:
            count = self._fill(outputs, at)
        except Exception as error:  # raised here, it would only end this thread
            self.error = error
            return _DONE
        while self._mark and self._mark[0] < at + count:
            self.add_item_tag(0, self._mark[0], pmt.intern("rx_freq"), pmt.to_pmt(self._mark[1]))
            self._mark = next(self._marks, None)
        return count


class _Sink(gr.sync_block):
    def __init__(
        self, source: _Source, ports: int, delay: int, consume: Consumer, report: Consumer
    ) -> None:
        super().__init__("result", [np.complex64] * ports, None)
        self._source, self._skip = source, source.lead + delay
        self._consume, self._report = consume, report
        self.error: BaseException | None = None
        self.message_port_register_in(pmt.intern("status"))
        self.set_msg_handler(pmt.intern("status"), self.on_status)

    def on_status(self, message: Any) -> None:
        status = pmt.to_python(message)
        status["sample"] -= self._skip
        if 0 < status["sample"] <= self._source.samples:
            self._report(status)

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        at = self.nitems_read(0) - self._skip
        parts = [x[max(0, -at) : max(0, self._source.samples - at)] for x in inputs]
        try:
            if len(parts[0]):
                self._consume(*parts)
        except Exception as error:
            self.error = error
            return _DONE
        return len(inputs[0])


def _run_until_done(graph: gr.top_block) -> None:
    """`graph.run` would swallow Ctrl-C, and a cut-off output would then look complete."""
    done = threading.Event()

    def wait() -> None:
        graph.wait()
        done.set()

    graph.start()
    threading.Thread(target=wait, daemon=True).start()
    try:
        done.wait()
    finally:
        graph.stop()
        done.wait()


def play(
    block: Any,
    recordings: list[Recording],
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
    size = block.output_signature().sizeof_stream_item(0) // gr.sizeof_gr_complex
    source = _Source(recordings, settle, size, block.delay() + size - 1)
    sink = _Sink(source, 1 + with_input, block.delay(), consume, report)
    graph = gr.top_block("lmlvamp recover")
    source.set_min_output_buffer(_BUFFER)
    block.set_min_output_buffer(_BUFFER // size)

    def if_framed(converter: Any) -> list[Any]:
        return [converter(gr.sizeof_gr_complex, size)] if size > 1 else []

    for port in range(len(recordings)):
        graph.connect((source, port), *if_framed(blocks.stream_to_vector), (block, port))
    graph.connect(block, *if_framed(blocks.vector_to_stream), sink)
    if with_input:
        graph.connect(source, blocks.delay(gr.sizeof_gr_complex, block.delay()), (sink, 1))
    graph.msg_connect(block, "status", sink, "status")
    _run_until_done(graph)
    if error := source.error or sink.error:
        raise error
    report({**block.status(), "sample": source.samples})
    return source.samples
