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
from .._simulation import front_ends
from .._simulation.waveforms import waveform, white

CALL = 4096  # samples; GNU Radio's usual call for complex streams
_RATE, _LENGTH = 20e6, 1 << 17
_WANTED, _INTERFERER = (0.0, 4e6), (-8e6, -4e6)
_STATED = {
    "wanted": (*_WANTED, -20),
    "interferers": [(*_INTERFERER, 10)],
    "front_end": "tanh",
    "sat_level_dbfs": 0,
    "noise_dbfs": -40,
}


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


def _inputs() -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    wanted, interferer = (
        waveform("gaussian", rng, _LENGTH, (low / _RATE, high / _RATE))
        for low, high in (_WANTED, _INTERFERER)
    )
    noise = white(rng, _LENGTH)
    clean = 0.1 * wanted + 0.01 * noise
    signals = {
        "saturated": front_ends.tanh(clean + 3 * interferer) + 0.003 * white(rng, _LENGTH),
        "clipped": front_ends.quantize(clean + interferer, 8, 1.0),
        "unsaturated": clean + 0.1 * interferer,
        "silence": 0 * noise,
        "denormals": 1e-40 * noise,
        "full-scale noise": front_ends.tanh(3 * noise),
    }
    return {name: x.astype(np.complex64) for name, x in signals.items()}


def _throughput(block: Any, samples: np.ndarray, seconds: float, threads: int = 1) -> float:
    """Samples per second between a repeating source and a null sink."""
    graph, source = gr.top_block(), blocks.vector_source_c(samples, True)
    if threads > 1:  # threads share out a call, so they need long ones
        source.set_min_output_buffer(0, _LENGTH)
        block.set_min_output_buffer(0, _LENGTH)
    graph.connect(source, block, blocks.null_sink(gr.sizeof_gr_complex))
    graph.start()

    def next_call() -> tuple[int, float]:
        count = block.nitems_written(0)
        while block.nitems_written(0) == count:
            time.sleep(0.0005)
        return block.nitems_written(0), time.perf_counter()

    try:
        time.sleep(seconds / 5)
        first, start = next_call()
        time.sleep(seconds)
        last, end = next_call()
    finally:
        graph.stop()
        graph.wait()
    return (last - first) / (end - start)


def _call_times(
    samples: np.ndarray, seconds: float, model: str, engine: str, stated: dict[str, Any]
) -> list[float]:
    """Times the block's kernel call by call, which the scheduler cannot."""
    settings = updated(_native.settings(), sample_rate=_RATE, **stated)
    models = loading.load(model, engine)
    kernel = _native.array_recovery(settings, models, False, 1, FRAME_SIZE, True)
    calls, end = samples.reshape(-1, CALL), time.perf_counter() + seconds
    times: list[float] = []
    while len(times) < 8 or time.perf_counter() < end:
        start = time.perf_counter()
        kernel.process(calls[len(times) % len(calls)], None)
        times.append(time.perf_counter() - start)
    return times


def jobs(models: list[str], threads: int, seconds: float) -> Iterator[Callable[[], Row]]:
    """One measurement for each row of the table."""
    inputs = _inputs()

    def recovery(
        model: str, sensing: bool, signal: str = "saturated", engine: str = "native"
    ) -> Row:
        stated: dict[str, Any] = {"wanted": _WANTED} if sensing else _STATED
        block = recover_cc(_RATE, model=model, engine=engine, threads=threads, **stated)
        rate = _throughput(block, inputs[signal], seconds, threads)
        times = _call_times(inputs[signal], seconds / 3, model, engine, stated)
        name = f"{model}, {'sensing' if sensing else 'stated'}"
        name += "".join(f", {x}" for x in (signal, engine) if x not in ("saturated", "native"))
        median = float(np.median(times))
        return Row(name, rate, model, sensing, engine, block.delay(), median, max(times))

    def other(name: str, block: Any) -> Row:
        return Row(name, _throughput(block, inputs["saturated"], seconds))

    for model in models:
        yield partial(recovery, model, False)
        if loading.read(model)[0].contract.senses:
            yield partial(recovery, model, True)
    if "fast" in models:
        yield partial(recovery, "fast", True, "clipped")
        yield partial(recovery, "fast", True, "unsaturated")
        for signal in ("silence", "denormals", "full-scale noise"):
            yield partial(recovery, "fast", False, signal)
    for model in models:
        yield partial(recovery, model, False, engine="onnxruntime")
    taps = np.hamming(257).astype(complex).tolist()
    yield partial(other, "fft_filter_ccc, 257 taps", gr_filter.fft_filter_ccc(1, taps))
    yield partial(other, "saturation_cc", saturation_cc("tanh", 0, -40, -50))
    yield partial(other, "quantizer_cc", quantizer_cc(10, 0, 12))
