# SPDX-License-Identifier: GPL-3.0-or-later
"""Passes scenes through a simulated receiver, and packs what it knows into tensors."""

from typing import NamedTuple

import numpy as np
import torch
from gnuradio.lmlvamp._model.front_end import FrontEnd
from gnuradio.lmlvamp._simulation.front_ends import full_scale, quantize
from gnuradio.lmlvamp._simulation.waveforms import Span, white
from numpy.random import Generator
from torch import Tensor

from .algorithm import Inputs
from .config import Config
from .framing import Framing
from .legacy.air import air_scene
from .legacy.tracked import learned_spectrum
from .scenes import Scene, paper_scene, random_scene

# The networks must not lean on what the kernel is told, so some scenes state it wrongly.
MISSTATED_SHARE = 0.4
LEVEL_ERROR_DB = 0.015  # RMS: about what sensing the saturation level leaves
POWER_ERROR_DB = 2.0  # RMS: a band's power, as read off a spectrum display
# The share of the loss that the whole band takes. On random scenes it follows what is stated.
WHOLE_WEIGHT = {"paper": 0.0, "air": 0.3}
KNOWN_SHARE = 0.3  # of scenes, where a model serves known and unknown interferers alike
MAX_OUTPUT_NOISE = 3e-5  # it is a tenth of the input noise, but a noisy antenna does not raise it


class Batch(NamedTuple):
    inputs: Inputs
    wanted: Tensor  # [scenes, length], complex: the wanted signal's spectrum
    band: Tensor  # [scenes, length]: 1 in the wanted band
    whole: Tensor  # [2, hops, samples]: everything that entered the front end, less the noise
    whole_weight: Tensor  # [scenes]: the share of the loss that the whole band takes


def band_mask(band: Span, bins: int) -> np.ndarray:
    """True for the bins whose centre is in the band."""
    return (np.arange(bins) / bins - band[0]) % 1 < band[1] - band[0]


class Batches:
    """An endless source of fresh batches."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.framing = Framing(config.length, overlap=config.scenes != "paper")
        self.front_end = FrontEnd.named(config.front_end, config.smoothness, config.am_pm_deg)

    def _misstated(self, rng: Generator) -> bool:
        return self.config.scenes != "paper" and rng.random() < MISSTATED_SHARE

    def _receive(self, rng: Generator, u: np.ndarray, noise: float) -> np.ndarray:
        config, front_end = self.config, self.front_end
        u = u + noise**0.5 * white(rng, len(u))
        # The kernel undoes a profile's filter and AM/PM itself, and maps its curve onto tanh.
        y = u * front_end.gain(abs(u)) if front_end.profile else front_end.apply(u)
        bits = rng.integers(int(config.bits[0]), int(config.bits[1]) + 1)
        quantized = rng.random() < config.quantized_share
        if not front_end.has_rails:
            y = y + min(noise / 10, MAX_OUTPUT_NOISE) ** 0.5 * white(rng, len(u))
        if quantized:
            y = quantize(y, bits, full_scale(front_end, y))
        if front_end.profile:
            y = np.tanh(front_end.drive(abs(y))) * np.exp(1j * np.angle(y))
        if not front_end.has_rails and self._misstated(rng):  # rails show their level exactly
            y = y * 10 ** (rng.normal(0, LEVEL_ERROR_DB) / 20)
        return y

    def _prior(self, rng: Generator, scene: Scene, known: bool, detail: str) -> np.ndarray:
        """What the user states: `levels`, only the `band` that they want, or `nothing`."""
        variance, stated = np.zeros((2, self.framing.size))
        emitters = {"nothing": [], "band": [scene.wanted]}.get(
            detail, [scene.wanted, *scene.interferers[known:]]
        )
        error_db = POWER_ERROR_DB if self._misstated(rng) else 0.0
        for emitter in emitters:
            mask = band_mask(emitter.band, self.framing.size)
            stated[mask] = 1
            if detail == "levels" or rng.random() < 0.15:
                variance[mask] = emitter.power / mask.mean() * 10 ** (rng.normal(0, error_db) / 10)
        return np.stack([self.framing.leak(variance), stated])

    def _example(self, rng: Generator, sensed: bool) -> tuple[np.ndarray, ...]:
        config = self.config
        known = config.interferer == "known" or (
            config.interferer == "any" and rng.random() < KNOWN_SHARE
        )
        detail = "levels" if not sensed else "band" if rng.random() < 0.75 else "nothing"
        if config.scenes == "paper":
            scene = paper_scene(rng, config, known)
        elif config.scenes == "air":
            scene, known = air_scene(rng, config), False
        else:
            crowded = sensed and rng.random() < (0.7 if detail == "nothing" else 0.2)
            scene = random_scene(rng, config, known, crowded)
        u = np.sum([e.samples for e in (scene.wanted, *scene.interferers, *scene.bystanders)], 0)
        mean = scene.interferers[0].samples * known
        if sensed:  # a reference that had to be aligned is a little off
            mean = mean * (1 + white(rng, 1) * 10 ** rng.uniform(-3.5, -1))
        prior = self._prior(rng, scene, known, detail)
        noise = scene.noise * (rng.random() < (0.2 if sensed else 0.8))
        if config.scenes == "air" and sensed:
            prior[0], noise = learned_spectrum(rng, scene, self.front_end, self.framing)
        return (
            self._receive(rng, u, scene.noise),
            mean,
            prior,
            np.array([prior[0].mean(), known, sensed, noise]),
            np.fft.fft(scene.wanted.samples, norm="ortho"),
            band_mask(scene.wanted.band, config.length),
            u,
            np.array(WHOLE_WEIGHT.get(config.scenes, 0.6 if detail == "nothing" else 0.1)),
        )

    def draw(self, rng: Generator) -> Batch:
        count, framing = self.config.batch, self.framing
        examples = [self._example(rng, i < count * self.config.sensed_share) for i in range(count)]
        y, mean, prior, scene, wanted, band, u, weight = (
            torch.from_numpy(np.stack(column)) for column in zip(*examples, strict=True)
        )

        def rails(x: Tensor) -> Tensor:
            return torch.stack([x.real, x.imag]).float().reshape(2, -1, framing.hop)

        hidden = torch.from_numpy(self.front_end.hidden(y.numpy().astype(np.complex64)))
        y = rails(y)
        side = y.sign() * hidden.reshape(y.shape)
        inputs = Inputs(
            torch.cat([y, side]),
            rails(mean),
            prior.float().repeat_interleave(framing.hops, 0).transpose(0, 1).contiguous(),
            scene.float().repeat_interleave(framing.hops, 0),
        )
        return Batch(inputs, wanted.to(torch.complex64), band.float(), rails(u), weight.float())
