# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's scene, with saturation at 0 dBFS. SNR and INR are relative to the input noise."""

from dataclasses import dataclass

import numpy as np

from ..._base.units import from_db
from ..._model.contract import FRAME_SIZE
from ..._model.front_end import FrontEnd
from ..._simulation import front_ends
from ..._simulation.baselines import flat_spectrum
from ..._simulation.waveforms import white

RATE = 20.48e6
WANTED = (-0.5 / FRAME_SIZE, 99.5 / FRAME_SIZE)  # bins [0, 100), in cycles per sample
INTERFERER = (-212.5 / FRAME_SIZE, -112.5 / FRAME_SIZE)  # bins [300, 400)
NOISE_DBFS = -40.0
OUTPUT_NOISE_DBFS = -50.0


@dataclass(frozen=True)
class Scene:
    """`clip` is an ADC whose rails are the limit; the other curves add output noise."""

    snr_db: float
    inr_db: float
    front_end: str = "tanh"
    bits: int | None = None
    smoothness: float = 2.0
    am_pm_deg: float = 0.0

    @property
    def curve(self) -> FrontEnd:
        return FrontEnd(self.front_end, self.smoothness, self.am_pm_deg)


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

    Arrays are (frames, FRAME_SIZE), each frame periodic as in the paper, or one stream (n,).
    """

    def __init__(self, seed: int, frames: int, framed: bool) -> None:
        rng = np.random.default_rng(seed)
        shape = (frames, FRAME_SIZE) if framed else (frames * FRAME_SIZE,)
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
        y, output_noise = scene.curve.apply(driven), 0.0
        if not scene.curve.has_rails:
            y += self._output_noise
            output_noise = from_db(OUTPUT_NOISE_DBFS)
        if scene.bits:
            full_scale = front_ends.full_scale(scene.curve, y)
            y = front_ends.quantize(y, scene.bits, full_scale)
            output_noise += (full_scale / 2 ** (scene.bits - 1)) ** 2 / 6
        return Capture(wanted, interferer, driven, y, output_noise)
