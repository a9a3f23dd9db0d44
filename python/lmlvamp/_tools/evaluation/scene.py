# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's scene, with saturation at 0 dBFS. SNR and INR are relative to the input noise."""

from dataclasses import dataclass

import numpy as np

from ..._base.units import from_db
from ..._simulation import front_ends
from ..._simulation.baselines import flat_spectrum
from ..._simulation.waveforms import white

RATE = 20.48e6
FRAME = 512
WANTED = (-0.5 / FRAME, 99.5 / FRAME)  # bins [0, 100), in cycles per sample
INTERFERER = (-212.5 / FRAME, -112.5 / FRAME)  # bins [300, 400)
NOISE_DBFS = -40.0
OUTPUT_NOISE_DBFS = -50.0
BACKOFF_DB = 12.0


@dataclass(frozen=True)
class Scene:
    """`clip` is an ADC whose rails are the limit; the other curves add output noise."""

    snr_db: float
    inr_db: float
    front_end: str = "tanh"
    bits: int | None = None
    smoothness: float = 2.0
    am_pm_deg: float = 0.0


@dataclass(frozen=True)
class Capture:
    """Complex arrays of one shape, and the power of the noise that follows the curve."""

    wanted: np.ndarray
    interferer: np.ndarray
    driven: np.ndarray
    received: np.ndarray
    output_noise: float


class Signals:
    """One random draw. Every scene scales the same one, so differences between scenes are steady.

    Arrays are (frames, FRAME), each frame periodic as in the paper, or one stream (n,).
    """

    def __init__(self, seed: int, frames: int, framed: bool) -> None:
        rng = np.random.default_rng(seed)
        shape = (frames, FRAME) if framed else (frames * FRAME,)
        self._wanted, self._interferer = (
            np.fft.ifft(white(rng, *shape) * flat_spectrum(shape[-1], band, 1) ** 0.5, norm="ortho")
            for band in (WANTED, INTERFERER)
        )
        self._noise = white(rng, *shape) * from_db(NOISE_DBFS / 2)
        self._output_noise = white(rng, *shape) * from_db(OUTPUT_NOISE_DBFS / 2)

    def capture(self, scene: Scene) -> Capture:
        wanted = self._wanted * from_db((NOISE_DBFS + scene.snr_db) / 2)
        interferer = self._interferer * from_db((NOISE_DBFS + scene.inr_db) / 2)
        driven = wanted + interferer + self._noise
        y = front_ends.curve(scene.front_end, scene.smoothness, scene.am_pm_deg)(driven)
        full_scale, output_noise = 1.0, 0.0
        if scene.front_end != "clip":
            y += self._output_noise
            full_scale = front_ends.backed_off(y, BACKOFF_DB)
            output_noise = from_db(OUTPUT_NOISE_DBFS)
        if scene.bits:
            y = front_ends.quantize(y, scene.bits, full_scale)
            output_noise += (full_scale / 2 ** (scene.bits - 1)) ** 2 / 6
        return Capture(wanted, interferer, driven, y, output_noise)
