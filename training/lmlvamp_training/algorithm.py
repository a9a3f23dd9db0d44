# SPDX-License-Identifier: GPL-3.0-or-later
"""Learned ML-VAMP: Algorithm 1 of the paper, for any pair of networks f1 and f0."""

from collections.abc import Iterator
from typing import NamedTuple

import torch
from torch import Tensor, nn

from .framing import Framing

CONTEXT = 16  # numbers that f0 hands to the next iteration, such as the paper's gamma_1
STATS = 4  # numbers that f1 hands to f0, such as the paper's gamma_0


class Inputs(NamedTuple):
    """What the receiver has, in units of the saturation level."""

    y: Tensor  # [4, hops, samples]: I, Q, and for each the rail that it sits on (-1, 0, 1)
    mean: Tensor  # [2, hops, samples]: the known interferer, or zeros
    prior: Tensor  # [2, frames, bins]: the stated variance S, and 1 inside a stated band
    scene: Tensor  # [hops, 4]: <S>, interferer known, spectrum sensed, noise power or 0


class Unrolled(nn.Module):
    """One f1 and one f0 for each iteration."""

    def __init__(self, architecture: str, f1: list[nn.Module], f0: list[nn.Module]) -> None:
        super().__init__()
        self.architecture = architecture
        self.f1, self.f0 = nn.ModuleList(f1), nn.ModuleList(f0)

    def networks(self) -> Iterator[tuple[str, int, nn.Module]]:
        for t, (f1, f0) in enumerate(zip(self.f1, self.f0, strict=True)):
            yield from (("f1", t, f1), ("f0", t, f0))

    def forward(self, inputs: Inputs, framing: Framing) -> Iterator[tuple[Tensor, Tensor]]:
        """Yields each iteration's restored samples v, and its spectrum x_hat less the mean."""
        y, mean, prior, scene = inputs
        mu = framing.analyse(mean)
        z1, memory = mean, mean.repeat(3, 1, 1)
        context = torch.zeros(len(scene), CONTEXT)
        for t, (f1, f0) in enumerate(zip(self.f1, self.f0, strict=True)):
            # Neural denoising
            v, memory, stats = f1(y, z1, memory, context, scene)
            z0 = framing.analyse(v - mean)
            # Spectral denoising
            stats, context = framing.per_frame(stats), framing.per_frame(context)
            average = framing.running_power(z0)
            gain, beta, context = f0(z0, mu, average, prior, stats, context, scene)
            x_hat = gain * z0
            yield v, x_hat
            # Message update
            if t + 1 < len(self.f1):
                message = x_hat
                if getattr(f0, "learns_beta", True):
                    beta0, beta1 = beta.split(1, -1)
                    message = beta0 * (x_hat + mu) - beta1 * (z0 + mu) - mu
                z1, context = mean + framing.synthesise(message), framing.per_hop(context)
