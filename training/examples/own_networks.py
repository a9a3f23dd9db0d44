# SPDX-License-Identifier: GPL-3.0-or-later
"""An f1 and an f0 of one's own, for own_networks.toml. docs/models.md lists their tensors."""

import torch
from lmlvamp_training.config import Config
from torch import Tensor, nn
from torch.nn.functional import pad


class Corrector(nn.Module):
    """f1: where tanh is steep it trusts the inverse, and on the flat the estimate so far."""

    def __init__(self, hidden: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(nn.Linear(3, hidden), nn.Tanh(), nn.Linear(hidden, 3))

    def forward(
        self, y: Tensor, z1: Tensor, memory: Tensor, context: Tensor, scene: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        size = (y[:2].square().sum(0) + 1e-12).sqrt()
        phase, held = y[:2] / size, size.clamp(max=0.995)
        inverse = torch.log((1 + held) / (1 - held)) / 2  # atanh, which does not export
        guess = (z1 * phase).sum(0).relu()
        power = torch.log(scene[:, :1] + 1e-4).expand_as(size)
        features = torch.stack([inverse - 1.5, torch.log(1 + guess), power / 4], -1)
        doubt, lift, log_error = self.layers(features).unbind(-1)
        amplitude = inverse + torch.sigmoid(doubt) * (guess * (1 + lift) - inverse).relu()
        error = torch.exp(4 * log_error - 4).mean(-1, keepdim=True)
        return amplitude * phase, memory, pad(error, (0, 3))


class Shrinker(nn.Module):
    """f0: a Wiener gain against the error that f1 reports, with a learned scale."""

    def __init__(self) -> None:
        super().__init__()
        self.scale = nn.Parameter(torch.ones(()))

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
        variance, error = prior[0], stats[:, :1]
        beta = pad(torch.ones_like(error), (0, 1))  # 1 and 0: the message is the estimate itself
        return self.scale * variance / (variance + error), beta, context


def build_f1(config: Config, iteration: int) -> nn.Module:
    return Corrector(config.hidden)


def build_f0(config: Config, iteration: int) -> nn.Module:
    return Shrinker()
