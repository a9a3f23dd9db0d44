# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws real bands: one to thirty transmitters in their own channels, at real sample rates."""

import numpy as np
from numpy.random import Generator

from ..config import Config
from ..scenes import NOISE, Emitter, Scene, emitter, random_scene

RATES = (250e3, 1.024e6, 2.048e6, 2.4e6, 2.4e6, 3e6, 6e6, 8e6, 10e6, 20e6)
# The narrowest and the widest channel of each waveform, in Hz.
CHANNELS = {
    "narrow-fm": (8e3, 25e3),
    "wide-fm": (150e3, 250e3),
    "am": (6e3, 25e3),
    "fsk": (12e3, 200e3),
    "gmsk": (12e3, 400e3),
    "keyed": (10e3, 100e3),
    "single-carrier": (25e3, 5e6),
    "ofdm": (200e3, 10e6),
}
MOST_TRANSMITTERS = 30
WIDEST_CHANNEL, FULLEST_BAND = 0.45, 0.6  # shares of the rate
NOISE_LIKE_SHARE = 0.3  # of scenes, which are those of the other models
GHOST_SHARE = 0.7  # of scenes, whose wanted signal sits on a distortion product
TUNED_SHARE = 0.1  # of scenes, whose strongest signal is near 0 Hz and clips for long stretches
RASTER_SHARE = 0.4  # of scenes, whose channels divide the rate, so that ghosts pile up on a few
BURST_SHARE = 0.12  # of transmitters, which key on or off during the scene


def _log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _is_free(centre: float, width: float, taken: list[tuple[float, float]]) -> bool:
    return all(abs((centre - at + 0.5) % 1 - 0.5) > 0.6 * (width + other) for at, other in taken)


def _burst(rng: Generator, length: int) -> np.ndarray:
    ramp = rng.uniform(0.03, 0.25)
    place = (np.arange(length) / length + rng.random()) % 1
    inside = np.minimum(place, rng.uniform(0.55, 0.95) - place)
    return np.sin(np.pi / 2 * np.clip(inside / ramp, 0, 1)) ** 2


def air_scene(rng: Generator, config: Config) -> Scene:
    if rng.random() < NOISE_LIKE_SHARE:
        return random_scene(rng, config, known=False, crowded=rng.random() < 0.25)
    rate, count = rng.choice(RATES), int((MOST_TRANSMITTERS + 1) ** (rng.random() ** 1.5))
    kinds = [kind for kind, (least, _) in CHANNELS.items() if least < rate / 8]
    taken: list[tuple[float, float]] = []
    chosen = []
    raster = rng.integers(8, 65) * (rng.random() < RASTER_SHARE)  # channels in the band
    for kind in rng.choice(kinds[: rng.integers(1, 3) * len(kinds) // 2 + 1], count):
        width = min(_log_uniform(rng, *CHANNELS[kind]) / rate, WIDEST_CHANNEL)
        tuned_to = not taken and rng.random() < TUNED_SHARE
        centre = rng.normal(0, 0.02) if tuned_to else rng.uniform(-0.47, 0.47)
        if raster:
            centre = round(centre * raster) / raster
        if _is_free(centre, width, taken) and width + sum(w for _, w in taken) < FULLEST_BAND:
            taken.append((centre, width))
            chosen.append(str(kind))
    shares = np.sort(10 ** rng.uniform(-rng.choice([0.5, 1, 3]), 0, len(taken)))[::-1]
    total = NOISE * 10 ** (rng.uniform(*config.carrier_inr_db) / 10)

    def transmitter(kind: str, centre: float, width: float, power: float) -> Emitter:
        return emitter(rng, kind, config.length, (centre - width / 2, centre + width / 2), power)

    others = [
        transmitter(kind, *place, total * share / shares.sum())
        for kind, place, share in zip(chosen, taken, shares, strict=True)
    ]
    for other in others:
        if rng.random() < BURST_SHARE:
            other.samples *= _burst(rng, config.length)

    width = _log_uniform(rng, 8 / config.length, 0.06)
    first, second = (taken[rng.integers(min(3, len(taken)))][0] for _ in range(2))
    ghosts = [2 * first - second, -3 * first] if rng.random() < GHOST_SHARE else []
    places = [*ghosts, *rng.random(20)]
    centre = next((at for at in places if _is_free(at, width, taken)), places[-1])
    noise = NOISE * 10 ** rng.uniform(-1.2, 0.4)
    power = noise * width * 10 ** (rng.uniform(8, 32) / 10)
    return Scene(noise, transmitter("single-carrier", centre, width, power), others)
