# SPDX-License-Identifier: GPL-3.0-or-later
"""The f0 that is handed a learned spectrum. Its f1 is the phase-aware one.

It believes the strongest signals first. A ghost is thus explained as their distortion before it
could pass for a signal, and a real signal under it is still there afterwards.
"""

import torch
from torch import Tensor, nn
from torch.nn.functional import softsign

from ..algorithm import CONTEXT, Unrolled
from ..config import Config
from ..networks.mlp import quiet_linear
from ..networks.phase_aware import denoisers
from ..networks.spectral import (
    SCENE_FEATURES,
    TINY,
    Identity,
    fixed_beta,
    neighbours,
    scene_features,
)

FEATURES = 8
EXPECTED = 4  # a bin within this factor of the learned spectrum is no news


class TrackingSpectral(nn.Module):
    """`progress` runs from 0 to 1 over the iterations, and only sets the starting thresholds."""

    learns_beta = False  # f1 mixes the past messages instead

    def __init__(self, progress: float) -> None:
        super().__init__()
        self.summary = nn.Linear(FEATURES + CONTEXT + SCENE_FEATURES, CONTEXT - 1)
        self.control = quiet_linear(CONTEXT - 1, 8)
        with torch.no_grad():
            self.control.bias[0] = 1.2 * (1 - progress) ** 2
            self.control.bias[2] = 0.6 + 1.2 * (1 - progress)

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
        learned, stated = prior
        power = z0[0] * z0[0] + z0[1] * z0[1]
        narrow = (power + neighbours(power, 1)) / 3 + TINY
        wide = (narrow + neighbours(narrow, 3)) / 3

        total = narrow.mean(-1, True)
        log_floor = -torch.log((1 / wide).mean(-1, True))
        span = torch.log(narrow.amax(-1, True)) - log_floor
        news = torch.relu(narrow - EXPECTED * learned).mean(-1, True)
        levels = torch.log(torch.cat([stats[:, :3], total, news], -1) + TINY) / 4 + 0.5
        features = [levels, stats[:, 3:], log_floor / 4 + 1.5, span / 4 - 2]
        summary = softsign(self.summary(torch.cat([*features, context, scene_features(scene)], -1)))
        knobs = self.control(summary).split(1, -1)

        # Both thresholds lie some way from the floor to the peak.
        noise, threshold = (
            torch.exp(log_floor + span * knobs[i] / 2 + 2 * knobs[i + 1]) for i in (0, 2)
        )
        local = narrow + (0.5 + 0.5 * softsign(knobs[4])) * (wide - narrow)
        arrived = local * (local / threshold).clamp(max=1) ** 2
        remaining = torch.minimum(learned, wide * torch.exp(1.5 + 2 * knobs[5]))
        variance = arrived + remaining + stated * torch.exp(log_floor + 2 * knobs[6] - 1)
        gain = 1 - noise / (variance + noise)
        # Saturation has shrunk the signals, by less and less as the corrections die away.
        scale = 1 + knobs[7] * torch.sqrt(stats[:, 1:2] / (total + stats[:, 1:2]) + TINY)
        return (
            scale * gain,
            fixed_beta(stats),
            torch.cat([summary, 4 * gain.mean(-1, True) - 1], -1),
        )


def build(config: Config) -> Unrolled:
    last = config.iterations - 1
    f0 = [TrackingSpectral(min(1, t / min(last, 10))) for t in range(last)]
    return Unrolled("tracking", denoisers(config), [*f0, Identity()])
