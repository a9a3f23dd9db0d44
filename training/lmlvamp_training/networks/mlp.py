# SPDX-License-Identifier: GPL-3.0-or-later
"""The two-layer network that runs on every sample or bin."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn


class Mlp(nn.Module):
    """Starts out close to the constant `start`."""

    def __init__(
        self,
        inputs: int,
        hidden: int,
        start: Sequence[float],
        activation: Callable[[Tensor], Tensor] = torch.relu_,
        spread: float = 1.0,
    ) -> None:
        super().__init__()
        self.activation = activation
        limit = spread / inputs**0.5
        self.w1 = nn.Parameter(torch.empty(hidden, inputs).uniform_(-limit, limit))
        self.b1 = nn.Parameter(torch.empty(hidden).uniform_(-0.5, 0.5))
        self.w2 = nn.Parameter(torch.randn(len(start), hidden) * 0.01)
        self.b2 = nn.Parameter(torch.tensor(start, dtype=torch.float32))

    def forward(self, features: list[Tensor], shift: Tensor | None = None) -> tuple[Tensor, ...]:
        """Maps features, each [rows, n], to outputs of that shape.

        `shift` is [rows, hidden + outputs], and moves the biases of each row.
        """
        rows = features[0].shape[0]
        b1, b2 = self.b1.expand(rows, -1), self.b2
        if shift is not None:
            shift1, shift2 = shift.split([self.w1.shape[0], self.w2.shape[0]], -1)
            b1, b2 = b1 + shift1, b2 + shift2
        # As the weight of a constant feature, the bias saves a pass over the hidden layer.
        x = torch.stack([*features, torch.ones_like(features[0])], 1)
        w1 = torch.cat([self.w1.expand(rows, -1, -1), b1.unsqueeze(-1)], -1)
        hidden = self.activation(torch.bmm(w1, x))
        return (self.w2.expand(rows, -1, -1) @ hidden + b2.unsqueeze(-1)).unbind(1)


def quiet_linear(inputs: int, outputs: int) -> nn.Linear:
    """A linear layer that starts at zero."""
    layer = nn.Linear(inputs, outputs)
    nn.init.zeros_(layer.weight)
    nn.init.zeros_(layer.bias)
    return layer
