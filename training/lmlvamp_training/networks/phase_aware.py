# SPDX-License-Identifier: GPL-3.0-or-later
"""The f1 of the `fast` and `best` models: it trusts what the front end keeps.

Soft saturation keeps the phase, and clipping keeps the rails that did not clip.
"""

import torch
from torch import Tensor, nn

from ..algorithm import CONTEXT, Unrolled
from ..config import Config
from .mlp import Mlp, quiet_linear
from .spectral import SCENE_FEATURES, Identity, SensingSpectral, scene_features

PEAK = 0.998  # beyond this, the output noise hides the input's amplitude


class Denoiser(nn.Module):
    """Extrapolates from the last iteration, then corrects each sample toward what was seen."""

    def __init__(self, hidden: int, start: list[float], momentum: float) -> None:
        super().__init__()
        self.net = Mlp(4, hidden, start, spread=2)
        self.control = quiet_linear(CONTEXT + SCENE_FEATURES, hidden + len(start) + 5)
        with torch.no_grad():
            self.control.bias[-5] = momentum

    def correct(
        self, y: Tensor, z: Tensor, shift: Tensor, zoom: Tensor, doubt: Tensor
    ) -> tuple[Tensor, list[Tensor]]:
        """Returns the step from z to v, and three values per sample for f0 to average."""
        raise NotImplementedError

    def forward(
        self, y: Tensor, z1: Tensor, memory: Tensor, context: Tensor, scene: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        control = self.control(torch.cat([context, scene_features(scene)], -1))
        shift = control[:, :-5]
        momentum, onsager, relaxation, zoom, doubt = control[:, -5:].split(1, -1)
        last_z1, last_v, last_z = memory.split(2)
        z = z1 + momentum * (z1 - last_z1) + onsager * (z1 - last_v) + relaxation * (z1 - last_z)
        step, stats = self.correct(y, z, shift, torch.exp(zoom), torch.exp(2 * doubt))
        v = z + step
        means = [x.mean(-1) for x in (v[0] * v[0] + v[1] * v[1], *stats)]
        return v, torch.cat([z1, v, z]), torch.stack(means, -1)


class EnvelopeDenoiser(Denoiser):
    """Corrects along the phase of y and across it, with separate gains."""

    def __init__(self, hidden: int, momentum: float) -> None:
        super().__init__(hidden, [1.0, 0.5, 0.0, 1.3], momentum)

    def correct(
        self, y: Tensor, z: Tensor, shift: Tensor, zoom: Tensor, doubt: Tensor
    ) -> tuple[Tensor, list[Tensor]]:
        size = torch.sqrt(y[0] * y[0] + y[1] * y[1] + 1e-20)
        cos, sin = y[0] / size, y[1] / size
        size = size.clamp(max=PEAK)
        inverse = 0.5 * torch.log((1 + size) / (1 - size))
        slope = (PEAK * PEAK - size * size) ** 2
        trust = slope / (slope + 0.01 * doubt)

        along, across = z[0] * cos + z[1] * sin, z[1] * cos - z[0] * sin
        radius, error = torch.relu(along), inverse - along
        features = [
            inverse - 1.5,
            torch.log(1 + radius) - 1,
            (error * zoom).clamp(-1, 1),
            (across.abs() * zoom).clamp(max=1),
        ]
        pull, lift, grow, turn = self.net(features, shift)
        radial = trust * pull * error + (1 - trust) * (
            lift * torch.relu(error) + 0.1 * grow * radius
        )
        tangential = -turn * across
        step = torch.stack([radial * cos - tangential * sin, radial * sin + tangential * cos])
        return step, [radial * radial, tangential * tangential, trust]


class RailDenoiser(Denoiser):
    """Corrects I and Q apart, with one network."""

    def __init__(self, hidden: int, momentum: float) -> None:
        super().__init__(hidden, [1.2, 1.0, 0.0], momentum)

    def correct(
        self, y: Tensor, z: Tensor, shift: Tensor, zoom: Tensor, doubt: Tensor
    ) -> tuple[Tensor, list[Tensor]]:
        seen, side = y.split(2)
        clipped, error = side.abs(), seen - z
        shortfall = side * error
        features = [
            2 * clipped - 1,
            (shortfall * zoom).clamp(-2, 2),
            z.abs().clamp(max=4) - 1,
            (error.abs() * zoom).clamp(max=1),
        ]
        outputs = self.net([x.flatten(0, 1) for x in features], shift.repeat(2, 1))
        pull, lift, grow = (x.reshape_as(z) for x in outputs)
        inside = (1 - clipped) * pull * error
        outside = side * (lift * torch.relu(shortfall) + 0.1 * doubt * grow)
        return inside + outside, [(inside**2).sum(0), (outside**2).sum(0), 1 - clipped.mean(0)]


def denoisers(config: Config) -> list[nn.Module]:
    """An f1 for each iteration."""
    denoiser = RailDenoiser if config.network == "clip" else EnvelopeDenoiser
    steps = range(config.iterations)
    return [denoiser(config.hidden, 0.4 if 2 <= t < steps[-1] else 0.0) for t in steps]


def build(config: Config) -> Unrolled:
    f0 = [SensingSpectral(t / config.iterations) for t in range(config.iterations - 1)]
    return Unrolled("phase-aware", denoisers(config), [*f0, Identity()])
