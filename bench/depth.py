# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots the block's speed against the depth of the overload, on the paper's simulated scene.

./run python bench/depth.py docs/images/speed.png
"""

import sys

import numpy as np
from gnuradio import lmlvamp
from gnuradio.lmlvamp._base import html
from gnuradio.lmlvamp._simulation import front_ends
from gnuradio.lmlvamp._tools import bench_signals
from gnuradio.lmlvamp._tools.bench import SETTLING, throughput
from gnuradio.lmlvamp._tools.bench_baseline import baseline_rate

LEVELS_DBFS = np.arange(-14, 12, 3)  # of the interferer, where the limit is at 0
ROUNDS, SECONDS = 3, 0.4
CASES = ("fast", 1), ("fast", 2), ("best", 1), ("best", 2)  # the model, and its threads


def rate(model: str, threads: int, y: np.ndarray) -> float:
    block = lmlvamp.recover_cc(
        bench_signals.RATE, bench_signals.WANTED, model=model, threads=threads
    )
    block._hurry(SETTLING)
    return throughput(block, y.astype(np.complex64), SECONDS, SETTLING)[0]


def main() -> None:
    clean, interferer, output_noise = bench_signals.paper_scene(np.random.default_rng(0))
    receivers = {
        "8-bit rails": lambda u: front_ends.quantize(u, 8, 1.0),
        "tanh": lambda u: front_ends.tanh(u) + output_noise,
    }
    ratios = np.zeros((ROUNDS, len(receivers), len(CASES), len(LEVELS_DBFS)))
    for one in ratios:
        unit = baseline_rate(1)
        print(f"1x is {unit / 1e6:.1f} MS/s")
        for at, receive in enumerate(receivers.values()):
            inputs = [receive(clean + interferer * 10 ** (dbfs / 20)) for dbfs in LEVELS_DBFS]
            one[at] = [[rate(*case, y) / unit for y in inputs] for case in CASES]
    with html.drawing(9, 3.4) as figure:
        panels = figure.subplots(1, len(receivers), sharey=True)
        for panel, name, medians in zip(panels, receivers, np.median(ratios, 0), strict=True):
            for (model, threads), median in zip(CASES, medians, strict=True):
                print(name, label := f"{model}, threads={threads}", median.round(1))
                style = f"C{int(model == 'best')}o{'-' * threads}"
                panel.semilogy(LEVELS_DBFS, median, style, label=label)
            panel.set(title=name, xlabel="interferer over the limit (dB)")
            panel.set_yticks([0.5, 1, 2, 5, 10, 20, 50])
            panel.minorticks_off()
            panel.grid(alpha=0.3)
        panels[0].set_ylabel("times ONNX Runtime's rate")
        panels[0].legend()
        figure.savefig(sys.argv[1], dpi=100)


if __name__ == "__main__":
    main()
