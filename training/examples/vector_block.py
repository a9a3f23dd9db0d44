# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs an exported model in the vector block, on simulated frames: vector_block.py MODEL.onnx"""

import sys

import numpy as np
from gnuradio import blocks, gr, lmlvamp

SIZE, FRAMES = 512, 64
# With the rate equal to the size, a bin is 1 Hz. Each band is (low, high, dBFS).
WANTED, INTERFERER, NOISE_DBFS = (-0.5, 99.5, -20), (-212.5, -112.5, 5), -40
BINS = np.fft.fftfreq(SIZE, 1 / SIZE)


def noise(rng: np.random.Generator, low: float, high: float, dbfs: float) -> np.ndarray:
    inside = (low < BINS) & (high > BINS)
    spectra = rng.normal(size=(FRAMES, SIZE, 2)) @ [1, 1j] * inside / np.sqrt(2 * inside.mean())
    return np.fft.ifft(spectra, norm="ortho") * 10 ** (dbfs / 20)


def sinr_db(wanted: np.ndarray, estimate: np.ndarray) -> float:
    inside = (WANTED[0] < BINS) & (WANTED[1] > BINS)
    a, b = (np.fft.fft(x)[:, inside].ravel() for x in (wanted, estimate))
    rho2 = abs(np.corrcoef(a, b)[0, 1]) ** 2
    return 10 * np.log10(rho2 / (1 - rho2))


def main(model: str) -> None:
    rng = np.random.default_rng(0)
    wanted = noise(rng, *WANTED)
    u = wanted + noise(rng, *INTERFERER) + noise(rng, -SIZE, SIZE, NOISE_DBFS)
    y = u * np.tanh(abs(u)) / abs(u) + noise(rng, -SIZE, SIZE, NOISE_DBFS - 10)

    recovery = lmlvamp.recover_vcc(
        SIZE,
        WANTED,
        interferers=[INTERFERER],
        front_end="tanh",
        sat_level_dbfs=0,
        noise_dbfs=NOISE_DBFS,
        model=model,
        engine="onnxruntime",
    )
    source, sink = blocks.vector_source_c(y.ravel(), vlen=SIZE), blocks.vector_sink_c(SIZE)
    flowgraph = gr.top_block()
    flowgraph.connect(source, recovery, sink)
    flowgraph.run()
    recovered = np.reshape(sink.data(), y.shape)
    print(f"SINR: {sinr_db(wanted, y):.1f} dB plain, {sinr_db(wanted, recovered):.1f} dB recovered")


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
