# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's f1 and f0. Their features are compressed, so that one model covers every INR."""

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from ..algorithm import CONTEXT, STATS, Unrolled
from ..config import Config
from .mlp import Mlp


def _magnitude(x: Tensor) -> Tensor:
    return torch.sqrt(x[0] * x[0] + x[1] * x[1] + 1e-12)


class Denoiser(nn.Module):
    """f1: v = z1 + kappa0 (y - kappa1 z1), and its precision."""

    def __init__(self, hidden: int, first: bool) -> None:
        super().__init__()
        self.first = first
        self.net = Mlp(3, hidden, [1, 1, 0], torch.sigmoid, spread=4)

    def forward(
        self, y: Tensor, z1: Tensor, memory: Tensor, context: Tensor, scene: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        log_variance = torch.log(scene[:, :1] + 1e-12) if self.first else context[:, :1]
        level = torch.log(1 + _magnitude(z1))
        kappa0, kappa1, log_ratio = self.net(
            [level, (log_variance / 4).expand_as(level), 2 * _magnitude(y) - 1]
        )
        v = z1 + kappa0 * (y[:2] - kappa1 * z1)
        rho1 = torch.exp(-(log_variance + log_ratio).clamp(-30, 30))
        return v, memory, pad(rho1.mean(-1, keepdim=True), (0, STATS - 1))


class Spectral(nn.Module):
    """The Wiener gain, and f0. Without `learns_beta`, the message is the estimate itself."""

    def __init__(self, hidden: int, learns_beta: bool) -> None:
        super().__init__()
        self.learns_beta = learns_beta
        if learns_beta:
            self.net = Mlp(4, hidden, [1, 0], torch.sigmoid)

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
        variance, gamma0 = prior[0], stats[:, :1]
        gain = gamma0 * variance / (1 + gamma0 * variance)
        log_variance = torch.log((gain.mean(-1, keepdim=True) + 1e-12) / gamma0)
        if self.learns_beta:
            features = [
                torch.log(1 + _magnitude(z0 + mu)),
                (-torch.log(gamma0) / 4).expand_as(gain),
                torch.log(1 + variance) / 4,
                torch.log(1 + _magnitude(mu)),
            ]
            beta = torch.stack(self.net(features), 1).mean(-1)
        else:
            beta = pad(torch.ones_like(gamma0), (0, 1))
        return gain, beta, pad(log_variance, (0, CONTEXT - 1))


def build(config: Config) -> Unrolled:
    steps = range(config.iterations)
    return Unrolled(
        "paper",
        [Denoiser(config.hidden, t == 0) for t in steps],
        [Spectral(config.hidden, config.learn_beta and t != steps[-1]) for t in steps],
    )
