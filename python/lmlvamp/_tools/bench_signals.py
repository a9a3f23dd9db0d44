# SPDX-License-Identifier: GPL-3.0-or-later
"""What `lmlvamp bench` plays. Each signal takes another path through the block, and can loop."""

from typing import Any

import numpy as np

from .._model.front_end import FrontEnd
from .._model.profile import Profile
from .._simulation import front_ends
from .._simulation.receiver import Stages
from .._simulation.waveforms import waveform, white

RATE, LENGTH = 20e6, 1 << 17
WANTED, _INTERFERER = (0.0, 4e6), (-8e6, -4e6)
# All that a user could know about "saturated".
_STATED: dict[str, Any] = {
    "wanted": (*WANTED, -20),
    "interferers": [(*_INTERFERER, 10)],
    "front_end": "tanh",
    "sat_level_dbfs": 0,
    "noise_dbfs": -40,
}
# The overloads that a model which senses can recover.
OVERLOADS = (
    "saturated",
    "clipped",
    "carriers",
    "bursts",
    "learned front end",
    "learned front end with rails",
    "hidden limiter",
)
_CARRIERS = ((-6.1e6, -5.9e6), (-2.6e6, -2.4e6))  # a third-order ghost falls on 1 MHz
# The highest oversampling that the block undoes, and so the costliest.
_LIMITER = Profile(1.0, None, rails=np.array([-1.0, 1.0, -1.0, 1.0]), oversampling=4)
_BURST = 1 << 13  # samples; each one starts the solve cold
_MARGIN = 256  # samples; more than the decimator's filters span


def told(signal: str, sensing: bool) -> dict[str, Any]:
    """The block's settings for a signal."""
    if not sensing:
        return _STATED
    # Left to itself, the block may settle on a lower oversampling that explains nearly as much.
    return {"wanted": WANTED, "front_end": _LIMITER if signal == "hidden limiter" else "auto"}


def _sent(rng: np.random.Generator, kind: str, band: tuple[float, float]) -> np.ndarray:
    return waveform(kind, rng, LENGTH, (band[0] / RATE, band[1] / RATE))


def paper_scene(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The wanted signal in its noise, an interferer at 0 dBFS, and the noise after a curve."""
    wanted, interferer = (_sent(rng, "gaussian", band) for band in (WANTED, _INTERFERER))
    return 0.1 * wanted + 0.01 * white(rng, LENGTH), interferer, 0.003 * white(rng, LENGTH)


def signals() -> dict[str, np.ndarray]:
    """Each is complex64 (LENGTH,)."""
    rng = np.random.default_rng(0)
    clean, interferer, output_noise = paper_scene(rng)
    carriers = sum(_sent(rng, "wide-fm", band) for band in _CARRIERS)
    noise, keying = white(rng, LENGTH), np.arange(LENGTH) // _BURST % 2
    stages = Stages(ip2_dbfs=30, image_rejection_db=35, dc_offset_dbfs=-35, rails_dbfs=0)
    chain = stages.receive(clean + 0.9 * interferer, FrontEnd("rapp", 1.5, 5), level=1.8)
    looped = np.pad(clean + 0.9 * interferer, _MARGIN, "wrap")
    made = {
        "saturated": front_ends.tanh(clean + 3 * interferer) + output_noise,
        "clipped": front_ends.quantize(clean + interferer, 8, 1.0),
        "unsaturated": clean + 0.1 * interferer,
        "silence": 0 * noise,
        "denormals": 1e-40 * noise,
        "full-scale noise": front_ends.tanh(3 * noise),
        "carriers": front_ends.quantize(clean + 0.8 * carriers, 8, 1.0),
        "bursts": front_ends.quantize(clean + keying * carriers, 8, 1.0),
        "learned front end": front_ends.rapp(clean + 1.2 * interferer, 3, 20) + output_noise,
        "learned front end with rails": front_ends.quantize(chain, 8, 1.0),
        "hidden limiter": _LIMITER.apply(looped)[_MARGIN:-_MARGIN] + output_noise,
    }
    return {name: x.astype(np.complex64) for name, x in made.items()}
