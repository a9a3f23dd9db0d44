# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws simulated scenes at random, tells the block nothing, and lists those that came out worse.

    ./run python bench/harm.py --scenes 300

The thresholds in lib/learning/monitor.cc are chosen so that this list stays empty.
"""

import argparse

import numpy as np
from gnuradio import lmlvamp
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._simulation.front_ends import quantize
from gnuradio.lmlvamp._simulation.waveforms import KINDS, Span, waveform, white

LENGTH = 1 << 17
HARM_DB = 0.5
CHANNELS = 32  # on a raster, so that ghosts fall on channels
CROWDED_SHARE = 0.3  # of scenes, in which one more signal fills much of the band
CURVES = ("clip", "tanh", "rapp")


def sinr_db(truth: np.ndarray, estimate: np.ndarray, band: Span) -> float:
    inside = (np.arange(LENGTH) / LENGTH - band[0]) % 1 < band[1] - band[0]
    a, b = (np.fft.fft(x * np.hanning(LENGTH))[inside] for x in (truth, estimate))
    rho2 = abs(np.vdot(a, b)) ** 2 / (np.vdot(a, a).real * np.vdot(b, b).real)
    return float(10 * np.log10(rho2 / (1 - rho2)))


def draw(rng: np.random.Generator, curve: str) -> tuple[str, Span, list[np.ndarray]]:
    """A title, the wanted band, and the truth, the received samples and an ideal receiver's."""
    raster = rng.uniform(0.97, 1) / CHANNELS
    half = CHANNELS // 2 - 1
    count = int(rng.choice([1, 1, 2, 2, 3, 5, 9, 20]))
    *taken, free = rng.permutation(np.arange(-half, half + 1))[: count + 1]
    ghosts = [2 * taken[0] - taken[-1], -3 * taken[0], free]
    place = next(at for at in ghosts if abs(at) <= half and at not in taken)

    def band(at: int, share: float) -> Span:
        return (at - share / 2) * raster, (at + share / 2) * raster

    kinds = rng.choice(KINDS, count)
    others = sum(
        waveform(kind, rng, LENGTH, band(at, rng.uniform(0.1, 0.9))) * 10 ** rng.uniform(-0.5, 0)
        for kind, at in zip(kinds, taken, strict=True)
    )
    crowded = rng.random() < CROWDED_SHARE
    if crowded:
        low, width = (place + 0.5) * raster, rng.uniform(0.3, 1 - raster)
        others = others + waveform("ofdm", rng, LENGTH, (low, low + width)) * 10 ** rng.uniform(
            -1, 0.5
        )
    dbfs, noise = rng.uniform(-6, 6), 10 ** (rng.uniform(-52, -32) / 20)
    wanted = band(place, rng.uniform(0.15, 0.8))
    truth = waveform("single-carrier", rng, LENGTH, wanted)
    truth *= noise * np.sqrt(wanted[1] - wanted[0]) * 10 ** (rng.uniform(10, 30) / 20)
    u = truth + others * 10 ** (dbfs / 20) / np.std(others) + noise * white(rng, LENGTH)
    y = FrontEnd(curve, rng.uniform(1, 3), rng.uniform(-15, 15) * (curve == "rapp")).apply(u)
    listed = ", ".join([*kinds[:3], *["..."] * (count > 3), *["a wide signal"] * crowded])
    title = f"{curve} at {dbfs:.1f} dBFS: {listed}"
    return title, wanted, [truth, quantize(y, 8 if curve == "clip" else 12, 1.0), u]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenes", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--curves", nargs="+", choices=CURVES, default=CURVES)
    parser.add_argument("--models", nargs="+", default=["fast", "best"])
    args = parser.parse_args()
    rows: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for index in range(args.scenes):
        curve = args.curves[index % len(args.curves)]
        title, band, (truth, y, ideal) = draw(np.random.default_rng([args.seed, index]), curve)
        plain = sinr_db(truth, y, band)
        for model in args.models:
            gain = sinr_db(truth, lmlvamp.recover(y, 1e6, model=model), band) - plain
            rows.setdefault((curve, model), []).append((gain, sinr_db(truth, ideal, band) - plain))
            if gain < -HARM_DB:
                print(f"{index}: {model} lost {-gain:.1f} dB from {plain:.1f}; {title}", flush=True)
    harmed = 0
    for (curve, model), results in rows.items():
        gains, costs = np.transpose(results)
        harmed += (count := np.sum(gains < -HARM_DB))
        print(
            f"{curve}, {model}: {gains.sum() / costs.sum():.0%} of the lost dB won back; "
            f"{count} of {len(gains)} harmed; worst {gains.min():+.1f} dB"
        )
    return int(harmed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
