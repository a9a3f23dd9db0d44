# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws simulated scenes at random, tells the block nothing, and lists those that came out worse.

    ./run python bench/harm.py                  # receivers that do not distort
    ./run python bench/harm.py --overloaded

It fails if a scene loses 0.3 dB (0.5 if overloaded), or if over 1% of the clean ones leave `idle`.
"""

import argparse

import numpy as np
import pmt
from gnuradio import blocks, gr, lmlvamp
from gnuradio.filter import firdes
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._simulation.front_ends import quantize
from gnuradio.lmlvamp._simulation.waveforms import KINDS, Span, waveform, white
from scipy.signal import upfirdn

LENGTH = 1 << 17
CLEAN_HARM_DB, HARM_DB, ALARM_SHARE = 0.3, 0.5, 0.01
PASSES = 8  # of a clean scene, through a live block at 1 MS/s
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


def draw_clean(rng: np.random.Generator) -> tuple[str, Span, np.ndarray, np.ndarray]:
    """A title, the wanted band, the truth and the samples. The wanted signal is often close by."""
    count = int(rng.choice([1, 1, 1, 2, 3]))
    kinds, centres = rng.choice(KINDS, count), rng.uniform(-0.35, 0.35, count)
    widths = 10 ** rng.uniform(-3, -1.3, count)
    others = sum(
        waveform(kind, rng, LENGTH, (centre - width / 2, centre + width / 2))
        * 10 ** (rng.uniform(-20, -3) / 20)
        for kind, centre, width in zip(kinds, centres, widths, strict=True)
    )
    width = 10 ** rng.uniform(-2.7, -1.7)
    beside = centres[0] + rng.choice([-1, 1]) * (widths[0] + width) * rng.uniform(0.7, 2)
    centre = beside if rng.random() < 0.7 else -centres[0]
    band, noise = (centre - width / 2, centre + width / 2), 10 ** (rng.uniform(-60, -35) / 20)
    truth = waveform("single-carrier", rng, LENGTH, band) * noise * np.sqrt(width) * 10 ** (25 / 20)
    steps = 2.0 ** (rng.choice([8, 12, 16]) - 1)
    y = np.round((truth + others + noise * white(rng, LENGTH)) * steps) / steps
    return ", ".join(kinds), band, truth, y.astype(np.complex64)


def _chirps(rng: np.random.Generator, width: float) -> np.ndarray:
    """Sweeps that each start at a random frequency, as LoRa's do."""
    sweeps = np.arange(LENGTH) * width / 2 ** rng.integers(7, 12)
    starts = rng.random(int(sweeps[-1]) + 1)[sweeps.astype(int)]
    return np.exp(2j * np.pi * width * np.cumsum((sweeps + starts) % 1 - 0.5))


def _psk(rng: np.random.Generator, width: float) -> np.ndarray:
    """BPSK, QPSK or offset QPSK, shaped as GNU Radio's modulators shape them."""
    roll_off = rng.uniform(0.2, 0.6)
    period = int(np.ceil((1 + roll_off) / width))
    taps = firdes.root_raised_cosine(1, period, 1, roll_off, 11 * period)
    i, q = upfirdn(taps, rng.choice([-1.0, 1.0], (2, LENGTH // period + 1)), period)[:, :LENGTH]
    x = i + 1j * [0, q, np.roll(q, period // 2)][rng.integers(3)]
    return np.asarray(x / np.std(x))


def draw_wide(rng: np.random.Generator) -> tuple[str, Span, np.ndarray, np.ndarray]:
    """As `draw_clean`, for one wanted signal that fills 20 to 80% of the band."""
    basebands = {"chirps": _chirps, "psk": _psk}
    kind, width = rng.choice([*KINDS, *basebands]), rng.uniform(0.2, 0.8)
    centre = rng.uniform(-1, 1) * (0.42 - width / 2)
    band = (centre - width / 2, centre + width / 2)
    if kind in basebands:
        truth = basebands[kind](rng, width) * np.exp(2j * np.pi * centre * np.arange(LENGTH))
    else:
        truth = waveform(kind, rng, LENGTH, band)
    if packets := rng.random() < 0.3:
        period = 10 ** rng.uniform(2.7, 4.7)
        truth = truth * (np.arange(LENGTH) / period % 1 < rng.uniform(0.1, 0.7))
    truth = truth * 10 ** (rng.uniform(-20, -3) / 20)
    noise = 10 ** (rng.uniform(-60, -35) / 20)
    # Up to a neighbour that makes the amplitude of a steady signal swing.
    beside = max(3 * noise, np.abs(truth).max() * 10 ** (rng.uniform(-40, -6) / 20))
    neighbour = waveform("single-carrier", rng, LENGTH, (0.44, 0.47)) * beside * rng.integers(2)
    steps = 2.0 ** (rng.choice([8, 12, 16]) - 1)
    y = np.round((truth + neighbour + noise * white(rng, LENGTH)) * steps) / steps
    return f"{kind}{' in packets' * packets}, {width:.0%} wide", band, truth, y.astype(np.complex64)


def live(y: np.ndarray, model: str) -> tuple[np.ndarray, set[str]]:
    """Each pass of the output, and the states that were reported."""
    block = lmlvamp.recover_cc(1e6, model=model)
    block.set_status_interval(0.05)
    top, sink, log = gr.top_block(), blocks.vector_sink_c(), blocks.message_debug()
    head = blocks.head(gr.sizeof_gr_complex, PASSES * LENGTH + block.delay())
    top.connect(blocks.vector_source_c(y, True), head, block, sink)
    top.msg_connect(block, "status", log, "store")
    top.run()
    states = {pmt.to_python(log.get_message(i))["state"] for i in range(log.num_messages())}
    return np.array(sink.data(), np.complex64)[block.delay() :].reshape(PASSES, -1), states


def clean(args: argparse.Namespace) -> bool:
    losses, changed, alarms = [], 0, 0
    for index in range(args.scenes):
        drawn = draw_wide if index % 4 < 2 else draw_clean
        title, band, truth, y = drawn(np.random.default_rng([args.seed, index]))
        passes, states = live(y, args.models[index % len(args.models)])
        scores = [sinr_db(truth, each, band) for each in passes if np.any(each != y)]
        losses.append(sinr_db(truth, y, band) - min(scores) if scores else 0)
        changed, alarms = changed + bool(scores), alarms + (states != {"idle"})
        if losses[-1] >= CLEAN_HARM_DB or states != {"idle"}:
            print(f"{index}: lost {losses[-1]:.2f} dB, {sorted(states)}; {title}", flush=True)
    print(
        f"of {args.scenes} clean scenes, {changed} were changed at all and {alarms} left idle; "
        f"the worst lost {max(losses):.2f} dB"
    )
    return max(losses) < CLEAN_HARM_DB and alarms <= ALARM_SHARE * args.scenes


def overloaded(args: argparse.Namespace) -> bool:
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
    return not harmed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--overloaded", action="store_true")
    parser.add_argument("--scenes", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--curves", nargs="+", choices=CURVES, default=CURVES)
    parser.add_argument("--models", nargs="+", default=["fast", "best"])
    args = parser.parse_args()
    return int(not (overloaded if args.overloaded else clean)(args))


if __name__ == "__main__":
    raise SystemExit(main())
