# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures how fast the blocks run on this machine."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from gnuradio import filter as gr_filter

from .. import _native
from .._blocks.recovery import recover_cc
from .._blocks.simulation import quantizer_cc, saturation_cc
from .._model import loading
from .._model.contract import FRAME_SIZE
from .._model.settings import updated
from .bench_baseline import baseline_rate
from .bench_signals import OVERLOADS, RATE, signals, told

BASELINE = "ONNX Runtime, the paper's f1 alone"
CALL = 4096  # samples; GNU Radio's usual call for complex streams
# Samples that a block may learn from before it is timed, or it would be timed on the wrong path.
SETTLING = 1 << 18
_WINDOW = 0.1  # seconds; about what a radio's buffers hold


@dataclass
class Row:
    name: str
    samples_per_second: float
    model: str | None = None
    sensing: bool | None = None
    engine: str | None = None
    delay_samples: int | None = None
    median_call_seconds: float | None = None
    worst_call_seconds: float | None = None
    # From the block's status at the end. They show which of its paths was timed.
    state: str | None = None
    front_end: str | None = None
    oversampling: int | None = None
    slowest_samples_per_second: float | None = None  # in any of the run's windows of 100 ms


def throughput(
    block: Any, samples: np.ndarray, seconds: float, lead: int = 0
) -> tuple[float, float]:
    """Samples per second between a repeating source and a null sink, once `lead` have passed.

    Returns the mean, and the least of any window.
    """
    graph, source = gr.top_block(), blocks.vector_source_c(samples, True)
    graph.connect(source, block, blocks.null_sink(gr.sizeof_gr_complex))
    graph.start()

    def next_call() -> tuple[int, float]:
        count = max(block.nitems_written(0), lead)
        while block.nitems_written(0) <= count:
            time.sleep(0.0005)
        return block.nitems_written(0), time.perf_counter()

    try:
        time.sleep(seconds / 5)
        marks, windows = [next_call()], max(round(seconds / _WINDOW), 1)
        for _ in range(windows):
            time.sleep(min(seconds, _WINDOW))
            marks.append(next_call())
    finally:
        graph.stop()
        graph.wait()
    counts, times = np.diff(marks, axis=0).T
    return float(counts.sum() / times.sum()), float(min(counts / times))


def _call_times(
    samples: np.ndarray, seconds: float, model: str, engine: str, stated: dict[str, Any]
) -> list[float]:
    """The processor time of each of the kernel's first calls, which the scheduler cannot tell."""
    settings = updated(_native.settings(), sample_rate=RATE, **stated)
    models = loading.load(model, engine)
    kernel = _native.array_recovery(settings, models, False, 1, FRAME_SIZE, True)
    calls, end = samples.reshape(-1, CALL), time.perf_counter() + seconds
    times: list[float] = []
    while len(times) < 8 or time.perf_counter() < end:
        start = time.thread_time()
        kernel.process(calls[len(times) % len(calls)], None)
        times.append(time.thread_time() - start)
    return times


def jobs(models: list[str], threads: int, seconds: float) -> Iterator[Callable[[], Row]]:
    """One measurement for each row of the table."""
    inputs = signals()

    def recovery(
        model: str, sensing: bool, signal: str = "saturated", engine: str = "native"
    ) -> Row:
        stated = told(signal, sensing)
        block = recover_cc(RATE, model=model, engine=engine, threads=threads, **stated)
        lead = SETTLING * sensing
        block._hurry(lead)
        rate, slowest = throughput(block, inputs[signal], seconds, lead)
        times = _call_times(inputs[signal], seconds / 3, model, engine, stated)
        name = f"{model}, {'sensing' if sensing else 'stated'}"
        name += "".join(f", {x}" for x in (signal, engine) if x not in ("saturated", "native"))
        median, status = float(np.median(times)), block.status()
        path = {key: status[key] for key in ("state", "front_end", "oversampling")}
        path["slowest_samples_per_second"] = slowest
        return Row(name, rate, model, sensing, engine, block.delay(), median, max(times), **path)

    def other(name: str, block: Any) -> Row:
        rate, slowest = throughput(block, inputs["saturated"], seconds)
        return Row(name, rate, slowest_samples_per_second=slowest)

    for model in models:
        yield partial(recovery, model, False)
        if loading.read(model)[0].contract.senses:
            for signal in OVERLOADS:
                yield partial(recovery, model, True, signal)
    if "fast" in models:
        yield partial(recovery, "fast", True, "unsaturated")
        for signal in ("silence", "denormals", "full-scale noise"):
            yield partial(recovery, "fast", False, signal)
    for model in models:
        yield partial(recovery, model, False, engine="onnxruntime")
    taps = np.hamming(257).astype(complex).tolist()
    yield partial(other, "fft_filter_ccc, 257 taps", gr_filter.fft_filter_ccc(1, taps))
    yield partial(other, "saturation_cc", saturation_cc("tanh", 0, -40, -50))
    yield partial(other, "quantizer_cc", quantizer_cc(10, 0, 12))
    yield lambda: Row(BASELINE, baseline_rate(2 * seconds))
