# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the models on receivers and waveforms that none of them was trained on.

./run python bench/unseen.py
"""

import argparse

import numpy as np
from gnuradio import lmlvamp
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._simulation.front_ends import quantize
from gnuradio.lmlvamp._simulation.receiver import Stages
from gnuradio.lmlvamp._simulation.waveforms import waveform, white
from harm import LENGTH, sinr_db
from numpy.random import Generator

NOISE, SNR = 10 ** (-45 / 20), 10 ** (25 / 20)  # amplitudes; the second is in the wanted band
WIDTH = 0.02  # of each signal, as a share of the rate
MODELS = ("fast", "best")

# The front end, what follows it, its saturation level and the blockers' power in dBFS.
RECEIVERS = {
    "an amplifier with IP3 at 9 dBFS": (FrontEnd("cubic"), Stages(), 0.7, -7),
    "a sharp knee, and a phase that turns by 20°": (FrontEnd("rapp", 3, 20), Stages(), -5, -7),
    "a mixer's second order, then rails": (FrontEnd("clip"), Stages(ip2_dbfs=30), 0, -1),
    "an amplifier, then rails": (FrontEnd("rapp", 1.5, 5), Stages(rails_dbfs=0), 5, -1),
    "an amplifier, then a filter": (FrontEnd("rapp", 2, 5), Stages(oversampling=2), -3, -7),
    "rails, then decimation by 4": (FrontEnd("clip"), Stages(oversampling=4), 0, -1),
}


def chirps(rng: Generator) -> np.ndarray:
    """As LoRa sends: each symbol is a sweep that starts at its own frequency."""
    symbol = 4096
    starts = np.repeat(rng.random(LENGTH // symbol), symbol)
    return np.exp(2j * np.pi * WIDTH * np.cumsum((np.arange(LENGTH) / symbol + starts) % 1 - 0.5))


def spread(rng: Generator) -> np.ndarray:
    """Direct-sequence BPSK, whose envelope passes through zero."""
    chips = np.repeat(rng.choice([-1, 1], LENGTH // 64), 64)
    x = np.fft.ifft(np.fft.fft(chips) * (abs(np.fft.fftfreq(LENGTH)) < WIDTH / 2))
    return x / x.std()


def measure(rng: Generator, name: str) -> list[float]:
    """SINR in dB: plain, with each model, and for an ideal receiver."""
    front_end, stages, level_dbfs, dbfs = RECEIVERS[name]
    first, gap = rng.uniform(-0.15, 0), rng.uniform(0.06, 0.12)
    band = first + 2 * gap - WIDTH / 2, first + 2 * gap + WIDTH / 2  # on a third-order ghost
    truth = waveform("single-carrier", rng, LENGTH, band) * NOISE * SNR * np.sqrt(WIDTH)
    turn = 2j * np.pi * np.arange(LENGTH)
    others = chirps(rng) * np.exp(turn * first) + spread(rng) * np.exp(turn * (first + gap))
    u = truth + others * 10 ** (dbfs / 20) / np.sqrt(2) + NOISE * white(rng, LENGTH)
    y = stages.receive(u, front_end, 10 ** (level_dbfs / 20))
    y = y if stages.oversampling else quantize(y, 12, 1.0)
    # The first pass is the block's time to learn.
    outputs = [lmlvamp.recover(np.tile(y, 2), 1e6, model=model)[LENGTH:] for model in MODELS]
    return [sinr_db(truth, x, band) for x in (y, *outputs, u)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--draws", type=int, default=9)
    draws = parser.parse_args().draws
    print("| receiver | plain | `fast` | `best` | ideal |\n| --- | ---: | ---: | ---: | ---: |")
    for name in RECEIVERS:
        rows = np.array([measure(np.random.default_rng(seed), name) for seed in range(draws)])
        cells = (f"{np.median(column):z.0f} ({column.min():z.0f})" for column in rows.T)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
