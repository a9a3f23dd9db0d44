# SPDX-License-Identifier: GPL-3.0-or-later
"""Raises simulated blockers into an 8-bit converter until a signal of 25 dB falls under 10.

./run python bench/tolerance.py [SEED]
"""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import onnx
from gnuradio import blocks, gr, lmlvamp
from gnuradio.lmlvamp._model import loading
from gnuradio.lmlvamp._simulation.front_ends import quantize
from gnuradio.lmlvamp._simulation.waveforms import Span, waveform, white
from harm import LENGTH, sinr_db
from onnx.numpy_helper import from_array, to_array

RATE = 20e6
NOISE_DBFS, IDEAL_DB, ENOUGH_DB, STEP_DB = -45, 25, 10, 1.5
WANTED_WIDTH = 0.01
SILENT_F1 = {"f1.solve.last": [0.0, -1e3]}
# This f0 believes each restored window as it is, and takes every pass.
PERIODOGRAM = {**SILENT_F1, "f0.solve.exit": [0.0, -9, -9, -9], "f0.solve.outlook": [-9.0, -9, 9]}

# In cycles per sample: the blockers' kind, centres and width, and the centre of the wanted signal.
SCENES = {
    "two voices": ("narrow-fm", [0.057, 0.151], 0.004, 0.245),
    "three pagers": ("fsk", [-0.171, -0.066, 0.118], 0.006, -0.276),
    "a narrow noise-like blocker": ("ofdm", [0.061], 0.05, -0.183),
    "a wide noise-like blocker": ("ofdm", [-0.21], 0.2, 0.03),
    "six FM stations": ("wide-fm", [-0.34, -0.22, -0.09, 0.05, 0.23, 0.31], 0.02, 0.14),
    "two GMSK carriers": ("gmsk", [0.11, -0.02], 0.03, 0.24),
}


def span(centre: float, width: float) -> Span:
    return centre - width / 2, centre + width / 2


def live(model: str | Path, y: np.ndarray) -> np.ndarray:
    block, top, sink = lmlvamp.recover_cc(RATE, model=model), gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(np.r_[y, y[: block.delay()]]), block, sink)
    top.run()
    return np.array(sink.data())[block.delay() :]


def with_constant_layers(path: Path, biases: dict[str, list[float]]) -> Path:
    """`fast`, with some layers of the solve's networks replaced by constants."""
    proto = onnx.load(loading.shipped("fast-clip"))
    for weight in proto.graph.initializer:
        layer, _, part = weight.name.rpartition(".")
        if layer in biases:
            values = biases[layer] if part == "bias" else 0 * to_array(weight)
            weight.CopyFrom(from_array(np.array(values, np.float32), weight.name))
    onnx.save(proto, path)
    return path


def tolerated(
    name: str, seed: int, treat: Callable[[np.ndarray], np.ndarray], dbfs: float
) -> float:
    """The blockers' total power in dBFS. The search goes up from `dbfs`."""
    kind, centres, width, wanted = SCENES[name]
    rng, band = np.random.default_rng(seed), span(wanted, WANTED_WIDTH)
    blockers = sum(waveform(kind, rng, LENGTH, span(centre, width)) for centre in centres)
    truth = waveform("single-carrier", rng, LENGTH, band) * np.sqrt(WANTED_WIDTH)
    quiet = (truth * 10 ** (IDEAL_DB / 20) + white(rng, LENGTH)) * 10 ** (NOISE_DBFS / 20)
    last = float(IDEAL_DB)
    while True:
        y = quantize(quiet + blockers / np.std(blockers) * 10 ** (dbfs / 20), 8, 1.0)
        if (sinr := sinr_db(truth, treat(y), band)) < ENOUGH_DB:
            return dbfs - STEP_DB * (ENOUGH_DB - sinr) / (last - sinr)
        dbfs, last = dbfs + STEP_DB, sinr


def main() -> None:
    seed = int(sys.argv[1]) if sys.argv[1:] else 0
    print("| blockers | plain | a plain periodogram | f0 alone | `fast` | `best` |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        models = (
            with_constant_layers(Path(folder) / "periodogram.onnx", PERIODOGRAM),
            with_constant_layers(Path(folder) / "f0.onnx", SILENT_F1),
            "fast",
            "best",
        )
        for name in SCENES:
            plain = tolerated(name, seed, lambda y: y, -12)
            levels = [tolerated(name, seed, partial(live, model), plain) for model in models]
            print(f"| {name} |", *(f"{each:.1f} |" for each in (plain, *levels)), flush=True)


if __name__ == "__main__":
    main()
