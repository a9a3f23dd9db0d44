# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectrum that the kernel's slow path would have learned of a scene, with its usual faults."""

import numpy as np
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._simulation.waveforms import white
from numpy.random import Generator

from ..framing import Framing
from ..scenes import Scene, emitter

UNLEARNED_SHARE = 0.12  # of scenes, which come before the first spectrum
ARRIVAL_SHARE = 0.15  # of scenes, with a transmitter that is new
DEPARTURE_SHARE = 0.2  # of scenes, with transmitters that have gone
GHOST_SHARE = 0.2  # of scenes, in which some distortion was taken for signal
EARLIER = 2  # scene lengths of other samples from which the spectrum comes
# The floor is this quantile, and signals stand this far above it.
FLOOR_QUANTILE, ABOVE_FLOOR = 0.2, 2.0


def learned_spectrum(
    rng: Generator, scene: Scene, front_end: FrontEnd, framing: Framing
) -> tuple[np.ndarray, float]:
    """The signals' variance in each bin, and the floor under them."""
    if rng.random() < UNLEARNED_SHARE:
        return np.zeros(framing.size), 0.0
    sources = [(e.kind, e.band, e.power) for e in (*scene.interferers, *scene.bystanders)]
    if rng.random() < DEPARTURE_SHARE:
        kind, (low, high), power = sources[0]
        moves = rng.random(rng.integers(1, 4))
        sources += [(kind, (low + move, high + move), power / len(moves)) for move in moves]
    if rng.random() < ARRIVAL_SHARE:
        del sources[rng.integers(min(2, len(sources)))]
    sources.append((scene.wanted.kind, scene.wanted.band, scene.wanted.power))
    length = EARLIER * framing.length
    u = white(rng, length) * scene.noise**0.5
    for kind, band, power in sources:
        u += emitter(rng, kind, length, band, power * 10 ** rng.normal(0, 0.1)).samples
    if rng.random() < GHOST_SHARE:
        u += 10 ** rng.uniform(-2.5, -0.7) * (front_end.apply(u) - u)
    frames = np.lib.stride_tricks.sliding_window_view(u, framing.size)[:: framing.hop]
    spectrum = np.mean(abs(np.fft.fft(frames * framing.window.numpy())) ** 2, 0) / framing.hop
    floor = float(np.quantile(spectrum, FLOOR_QUANTILE))
    return np.maximum(spectrum - ABOVE_FLOOR * floor, 0), floor
