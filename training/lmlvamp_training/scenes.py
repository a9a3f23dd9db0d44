# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws what is on the air: band plans, waveforms and powers, relative to the saturation level."""

from dataclasses import dataclass, field

import numpy as np
from gnuradio.lmlvamp._model.contract import FRAME_SIZE
from gnuradio.lmlvamp._simulation.waveforms import BAND_KINDS, Span, waveform
from numpy.random import Generator

from .config import Config

NOISE = 1e-4  # the paper's: 40 dB under saturation
FOCUS_SHARE = 0.8  # of scenes, drawn from the INRs at which recovery can gain the most


@dataclass
class Emitter:
    kind: str
    band: Span  # cycles per sample
    power: float
    samples: np.ndarray


@dataclass
class Scene:
    noise: float
    wanted: Emitter
    interferers: list[Emitter]  # the strongest first
    bystanders: list[Emitter] = field(default_factory=list)  # weak, and never stated


def emitter(rng: Generator, kind: str, length: int, band: Span, power: float) -> Emitter:
    return Emitter(kind, band, power, waveform(kind, rng, length, band) * power**0.5)


def _powers(rng: Generator, config: Config, known: bool) -> tuple[float, float]:
    """The wanted and interfering power, for noise 40 dB under saturation."""
    low, high = config.inr_focus_db
    if known and config.network == "tanh":  # these stay useful deeper into saturation
        high = min(high + 10, config.inr_db[1])
    inr = rng.uniform(low, high) if rng.random() < FOCUS_SHARE else rng.uniform(*config.inr_db)
    return 10 ** (rng.uniform(*config.snr_db) / 10 - 4), 10 ** (inr / 10 - 4)


def paper_scene(rng: Generator, config: Config, known: bool) -> Scene:
    """The paper's two Gaussian bands."""
    bands = [((low - 0.5) / FRAME_SIZE, (low + 99.5) / FRAME_SIZE) for low in (0, -212)]
    wanted, interferer = (
        emitter(rng, "gaussian", config.length, band, power)
        for band, power in zip(bands, _powers(rng, config, known), strict=True)
    )
    # In a burst or between two, the stated mean power is far off.
    if config.burst_share and rng.random() < config.burst_share:
        interferer.samples *= 10 ** (rng.choice([-40, -10, -5, 3]) * rng.random() / 20)
    return Scene(NOISE, wanted, [interferer])


def _band_plan(rng: Generator, count: int) -> list[Span]:
    """`count` bands around the circle of frequencies, at least four bins apart."""
    shares = rng.dirichlet(np.full(count, rng.choice([1.5, 12.0])))
    occupied = rng.triangular(0.05, 0.4, 0.6) if rng.random() < 0.93 else rng.uniform(0.6, 0.9)
    widths = np.maximum(shares * occupied, 3 / FRAME_SIZE)
    spare = 1 - widths.sum() - 4 * count / FRAME_SIZE
    gaps = 4 / FRAME_SIZE + rng.dirichlet(np.full(count, 2.0)) * spare
    starts = rng.random() + np.cumsum(widths + gaps) - widths
    return [(start, start + width) for start, width in zip(starts, widths, strict=True)]


def random_scene(rng: Generator, config: Config, known: bool, crowded: bool) -> Scene:
    """One to three interferers of any kind; `crowded` adds many weaker carriers."""

    def drawn(band: Span, power: float) -> Emitter:
        kind = rng.choice(BAND_KINDS, p=[0.5, 0.1, 0.1, 0.07, 0.07, 0.16])
        return emitter(rng, str(kind), config.length, band, power)

    noise = NOISE if rng.random() < 0.7 else 10 ** rng.uniform(-5.5, -3.2)
    wanted_power, total = _powers(rng, config, known)
    wanted, *bands = _band_plan(rng, 1 + rng.choice([1, 2, 3], p=[0.65, 0.25, 0.1]))
    shares = np.sort(10 ** rng.uniform(-1.5, 0, len(bands)))[::-1]
    interferers = [drawn(b, total * s / shares.sum()) for b, s in zip(bands, shares, strict=True)]
    scene = Scene(noise, drawn(wanted, wanted_power), interferers)
    for _ in range(rng.integers(1, 12) if crowded else 0):
        width = 10 ** rng.uniform(0, 1.4) / FRAME_SIZE
        low = wanted[1] + rng.uniform(0, max(0, 1 - (wanted[1] - wanted[0]) - width))
        power = min(total, 1) * 10 ** rng.uniform(-3.5, -0.7)
        scene.bystanders.append(drawn((low, low + width), power))
    if crowded and rng.random() < 0.4:  # cheap radios sit well above their own noise floor
        scene.noise = max(noise, min(total, 1) * 10 ** rng.uniform(-3.5, -1.2))
    return scene
