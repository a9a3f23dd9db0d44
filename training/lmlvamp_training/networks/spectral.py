# SPDX-License-Identifier: GPL-3.0-or-later
"""The f0 of the `fast` and `best` models: a Wiener gain, plus whatever it finds in the spectrum."""

import torch
from torch import Tensor, nn
from torch.nn.functional import pad, softsign

from ..algorithm import CONTEXT
from .mlp import Mlp, quiet_linear

SCENE_FEATURES = 5
DETECTOR_UNITS = 6
TINY = 1e-12


def scene_features(scene: Tensor) -> Tensor:
    variance, known, sensed, noise = scene.split(1, -1)
    stated = (noise > 0).float()
    noise_level = stated * torch.log(1e4 * noise + TINY) / 4
    return torch.cat([torch.log(variance + 1e-4) / 8, known, sensed, stated, noise_level], -1)


def neighbours(x: Tensor, distance: int) -> Tensor:
    return x.roll(distance, -1) + x.roll(-distance, -1)


def fixed_beta(stats: Tensor) -> Tensor:
    return pad(torch.ones_like(stats[:, :1]), (0, 1))


class SensingSpectral(nn.Module):
    """`progress` runs from 0 to 1 over the iterations, and only sets the starting threshold."""

    learns_beta = False  # f1 mixes the past messages instead

    def __init__(self, progress: float) -> None:
        super().__init__()
        self.summary = nn.Linear(6 + CONTEXT + SCENE_FEATURES, CONTEXT - 1)
        self.control = quiet_linear(CONTEXT - 1, DETECTOR_UNITS + 4)
        self.detector = Mlp(4, DETECTOR_UNITS, [0.0])
        with torch.no_grad():
            self.control.bias[-1] = 0.4 * (1 - progress)
            self.detector.w1[0] = torch.tensor([1.0, 0.5, 0.5, 2.0])
            self.detector.b1[0] = 0.0
            self.detector.w2[0, 0] = 2.0

    def detect(
        self, power: Tensor, lasting: Tensor, stated: Tensor, above: Tensor, shift: Tensor
    ) -> Tensor:
        """How much of each bin to keep, from how far it and its neighbours stand out."""
        narrow = power + neighbours(power, 1) + TINY
        wide = (narrow + neighbours(narrow, 3)) / 3
        heights = [(torch.log(x) - above) / 4 for x in (lasting, narrow, wide)]
        (score,) = self.detector([*heights, stated], shift)
        found = torch.relu(score) ** 2
        return found / (found + 0.25)

    def forward(
        self,
        z0: Tensor,
        mu: Tensor,
        average: Tensor,
        prior: Tensor,
        stats: Tensor,
        context: Tensor,
        scene: Tensor,
    ) -> tuple[Tensor, Tensor, Tensor]:
        variance, stated = prior
        sensed = scene[:, 2:3]
        power = z0[0] * z0[0] + z0[1] * z0[1]
        lasting = average + 0.5 * neighbours(average, 1) + TINY

        # The floor is the power where no signal was stated, or else in the quietest bins.
        empty = 1e-5 / (variance + 1e-5)
        outside = (empty * power).sum(-1, True) / (empty.sum(-1, True) + 1e-3) + TINY
        quietest = 0.5 / (1 / lasting).mean(-1, True)
        log_floor = torch.log(sensed * quietest + (1 - sensed) * outside)

        levels = torch.cat([stats[:, :3], power.mean(-1, True)], -1)
        features = [torch.log(levels + TINY) / 4 + 0.5, stats[:, 3:], log_floor / 4 + 1.5]
        summary = softsign(self.summary(torch.cat([*features, context, scene_features(scene)], -1)))
        control = self.control(summary)
        scale, noise, threshold = control[:, -3:].split(1, -1)

        wiener = variance / (variance + torch.exp(log_floor + 2 * noise))
        above = log_floor + 4 * threshold + 2
        rows = int(sensed.sum()) if self.training else None  # batches put sensed scenes first
        found = self.detect(*(x[:rows] for x in (power, lasting, stated, above, control[:, :-3])))
        if self.training:
            found = pad(found, (0, 0, 0, len(wiener) - len(found)))
        gain = wiener + sensed * (1 - wiener) * found
        context = torch.cat([summary, 4 * gain.mean(-1, True) - 1], -1)
        return gain * (1 + 0.1 * scale), fixed_beta(stats), context


class Identity(nn.Module):
    """After the last f1 only the wanted band's filter remains, and that is not learned."""

    def forward(
        self,
        z0: Tensor,
        mu: Tensor,
        average: Tensor,
        prior: Tensor,
        stats: Tensor,
        context: Tensor,
        scene: Tensor,
    ) -> tuple[Tensor, Tensor, Tensor]:
        return torch.ones_like(average), fixed_beta(stats), context
