# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams samples through the recovery while its settings, the gain and the tags change at random.

Fails if a sample or tag is lost, the output is not finite, memory grows, or stopping is slow.
"""

import argparse
import os
import random
import sys
import time
from collections import deque
from pathlib import Path

import numpy as np
import pmt
from gnuradio import gr, lmlvamp
from gnuradio.lmlvamp._base.units import number
from gnuradio.lmlvamp._simulation.waveforms import waveform

RATE, BUFFER = 20e6, 1 << 17
ALLOWED_GROWTH_MB, ALLOWED_STOP_SECONDS = 10, 1.0
CHOICES = {
    "wanted": [None, (0, 4e6), (0, 4e6, -20), (-1e6, 1e6)],
    "interferers": [[], [(-8e6, -4e6, 5)], [(-8e6, -6e6), (6e6, 7e6, 0)]],
    "front_end": ["auto", "tanh", "clip"],
    "sat_level_dbfs": [None, 0, -0.5, -20],
    "noise_dbfs": [None, -40],
}


class Air(gr.sync_block):
    """A repeating scene with a changing gain and random tags."""

    def __init__(self, seed: int) -> None:
        super().__init__("air", None, [np.complex64])
        self.rng, self.gain, self.limit = np.random.default_rng(seed), 1.0, 0
        self.tags: deque[int] = deque()
        wanted = 0.1 * waveform("ofdm", self.rng, BUFFER, (0, 0.2))
        scene = wanted + 2 * waveform("gaussian", self.rng, BUFFER, (-0.4, -0.2))
        self.scene = scene.astype(np.complex64)

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        at = self.nitems_written(0)
        part = self.scene[at % BUFFER :][: min(len(outputs[0]), self.limit - at)]
        if not len(part):
            return -1
        np.multiply(part, np.float32(self.gain), out=outputs[0][: len(part)])
        if self.rng.random() < len(part) / 1e6:
            self.tags.append(at + int(self.rng.integers(len(part))))
            key = self.rng.choice(["rx_time", "rx_freq", "rx_rate", "burst"])
            self.add_item_tag(0, self.tags[-1], pmt.intern(str(key)), pmt.to_pmt(self.rng.random()))
        return len(part)


class Check(gr.sync_block):
    def __init__(self, air: Air, delay: int) -> None:
        super().__init__("check", [np.complex64], None)
        self.air, self.lag, self.samples, self.tags, self.faults = air, delay, 0, 0, set()

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        if not np.isfinite(inputs[0].view(np.float32).sum()):
            self.faults.add("the output was not finite")
        for tag in self.get_tags_in_window(0, 0, len(inputs[0])):
            self.tags += 1
            if not self.air.tags or self.air.tags.popleft() + self.lag != tag.offset:
                self.faults.add("a tag left its sample")
        self.samples += len(inputs[0])
        return len(inputs[0])


def memory_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def disturb(choose: random.Random, air: Air, block: lmlvamp.recover_cc) -> None:
    key = choose.choice(list(CHOICES))
    change = {key: choose.choice(CHOICES[key])}
    if choose.random() < 0.5:
        block.configure(**change)
    else:
        block.to_basic_block()._post(pmt.intern("command"), pmt.to_pmt(change))
    if choose.random() < 0.1:
        block.reset()
    block.set_bypass(choose.random() < 0.1)
    block.set_remove_impulses(choose.random() < 0.3)
    air.gain = 10 ** choose.uniform(-1.5, 1)
    block.status()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=number, default=1e10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--keep-up", action="store_true", help="the live mode")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    air, choose, graph = Air(args.seed), random.Random(args.seed), gr.top_block()
    block = lmlvamp.recover_cc(RATE, threads=args.threads, keep_up=args.keep_up)
    check = Check(air, block.delay())
    chain = [air, lmlvamp.saturation_cc("tanh", 0, -40, -50), lmlvamp.quantizer_cc(12, 1), block]
    for step in chain:
        step.set_min_output_buffer(0, BUFFER)
    graph.connect(*chain, check)

    air.limit, memory, moved = int(args.samples), [], (0, time.monotonic())
    graph.start()
    while check.samples < air.limit and time.monotonic() - moved[1] < 60:
        moved = moved if check.samples == moved[0] else (check.samples, time.monotonic())
        disturb(choose, air, block)
        memory.append(memory_mb())
        time.sleep(0.05)
    graph.stop()
    graph.wait()
    if check.samples != air.limit:
        check.faults.add(f"{air.limit - check.samples} samples were lost")
    if any(at + block.delay() < air.limit for at in air.tags):
        check.faults.add("a tag was lost")
    print(f"{check.samples} samples, {check.tags} tags, {len(memory)} changes")
    faults = set(check.faults)

    air.limit = 1 << 62
    graph.start()
    time.sleep(0.5)
    start = time.monotonic()
    graph.stop()
    graph.wait()
    stopping, settled = time.monotonic() - start, memory[len(memory) // 5]
    print(f"memory {settled:.0f} MB, then {memory[-1]:.0f} MB; stopped in {stopping * 1e3:.0f} ms")
    if memory[-1] - settled > ALLOWED_GROWTH_MB:
        faults.add("memory grew")
    if stopping > ALLOWED_STOP_SECONDS:
        faults.add("stopping was slow")
    print("\n".join(sorted(faults)) or "passed")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
