# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares recovery with turning the gain down: each gets its own best gain, on a simulated radio.

./run python bench/best_gain.py
"""

import numpy as np
from gnuradio import lmlvamp
from gnuradio.lmlvamp._simulation.front_ends import quantize
from gnuradio.lmlvamp._simulation.waveforms import Span, waveform, white
from harm import LENGTH, sinr_db

RATE, DRAWS = 2.4e6, 5
BLOCKERS_DBFS = np.arange(-18, 6)  # their total power, at each gain that is tried
# The antenna's noise is so far under the blockers that the converter's own sets the floor.
CONVERTER_NOISE_DBFS, ANTENNA_NOISE_DBC, WANTED_DBC = -47, -60, -50

# In Hz: the blockers' kind, centres and width, and the centre and width of a signal on a ghost.
SCENES = {
    "one carrier": ("narrow-fm", [137e3], 12.5e3, -411e3, 12.5e3),
    "two carriers": ("narrow-fm", [137e3, 362e3], 12.5e3, 587e3, 12.5e3),
    "four FM stations": ("wide-fm", [-830e3, -410e3, 210e3, 620e3], 200e3, 10e3, 12.5e3),
    "a noise-like blocker": ("ofdm", [-500e3], 470e3, 0.0, 12.5e3),
}


def span(centre: float, width: float) -> Span:
    return (centre - width / 2) / RATE, (centre + width / 2) / RATE


def best_of(name: str, seed: int) -> np.ndarray:
    """The highest SINR in dB at any gain: plain, and recovered."""
    kind, centres, width, *wanted = SCENES[name]
    rng, band = np.random.default_rng(seed), span(*wanted)
    blockers = sum(waveform(kind, rng, LENGTH, span(centre, width)) for centre in centres)
    truth = waveform("single-carrier", rng, LENGTH, band) * 10 ** (WANTED_DBC / 20)
    u = blockers / np.std(blockers) + truth + white(rng, LENGTH) * 10 ** (ANTENNA_NOISE_DBC / 20)
    noise = white(rng, LENGTH) * 10 ** (CONVERTER_NOISE_DBFS / 20)
    scores = []
    for dbfs in BLOCKERS_DBFS:
        y = quantize(u * 10 ** (dbfs / 20) + noise, 8, 1.0)
        outputs = y, lmlvamp.recover(y, RATE, model="fast")
        scores.append([sinr_db(truth, x, band) for x in outputs])
    return np.max(scores, 0)


def main() -> None:
    print("| beside | plain | `fast` | gain |\n| --- | ---: | ---: | ---: |")
    for name in SCENES:
        plain, recovered = np.mean([best_of(name, seed) for seed in range(DRAWS)], 0)
        print(f"| {name} | {plain:.1f} | {recovered:.1f} | {recovered - plain:.1f} |", flush=True)


if __name__ == "__main__":
    main()
