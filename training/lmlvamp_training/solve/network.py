# SPDX-License-Identifier: GPL-3.0-or-later
"""The f0 that finds the solve's spectrum. lib/vamp/solve_f0.cc computes the same."""

from typing import Any

import torch
from torch import Tensor, nn

STATE = 5  # the share of the values in doubt; 1 for a curve, real samples, no solve yet, order 47
CHANNELS, FEATURES, SUMMARY, HIDDEN = 16, 6, 4, 32
DILATIONS = (1, 3, 9)


def _around(layer: Any, x: Tensor) -> Tensor:
    """The two ends of the spectrum are neighbours."""
    reach = layer.dilation[0] * (layer.kernel_size[0] // 2)
    return layer(torch.cat([x[..., -reach:], x, x[..., :reach]], -1))


def _pooled(x: Tensor) -> Tensor:
    return torch.cat([x.mean(-1), x.amax(-1)], -1)


class SolveF0(nn.Module):
    """docs/models.md describes its inputs and outputs."""

    def __init__(self) -> None:
        super().__init__()
        self.entry = nn.Conv1d(FEATURES, CHANNELS, 5)
        self.gather = nn.Linear(2 * CHANNELS + SUMMARY + STATE, HIDDEN)
        self.spread = nn.Linear(HIDDEN, len(DILATIONS) * CHANNELS)
        self.layers = nn.ModuleList(nn.Conv1d(CHANNELS, CHANNELS, 3, dilation=d) for d in DILATIONS)
        self.exit = nn.Conv1d(CHANNELS, 4, 1)
        self.review = nn.Linear(2 * CHANNELS + HIDDEN, HIDDEN)
        self.outlook = nn.Linear(HIDDEN, 2)
        with torch.no_grad():  # it starts as a running mean of periodograms
            self.exit.weight *= 0.05
            self.exit.get_parameter("bias").copy_(torch.tensor([-0.2, -0.3, -1.5, -0.7]))

    def forward(self, spectra: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        powers = spectra + 1e-9
        restored, _, received, added = powers.unbind(0)
        now, before, heard, change = powers.log().unbind(0)
        floor = -(1 / restored).mean(-1, keepdim=True).log()
        # Near -1 where the solve has cancelled what was received, and 1 where it has made it up.
        coherence = (restored + added - received) / (2 * (restored * added).sqrt())
        features = [
            now / 5 + 1,
            (now - floor) / 4 - 0.5,
            ((now - before) / 2).clamp(-4, 4),
            (now - heard) / 2,
            ((now - change) / 3).clamp(-3, 3),
            coherence.clamp(-1, 1),
        ]
        summary = [
            floor / 4 + 2,
            now.mean(-1, keepdim=True) / 4 + 2,
            received.mean(-1, keepdim=True).log() / 2,
            features[2].abs().mean(-1, keepdim=True),
        ]
        x = _around(self.entry, torch.stack(features, 1)).relu()
        whole = self.gather(torch.cat([_pooled(x), *summary, 2 * state - 1], -1)).relu()
        shifts = self.spread(whole).unsqueeze(-1)
        for index, layer in enumerate(self.layers):
            x = (
                x
                + (_around(layer, x) + shifts[:, index * CHANNELS : (index + 1) * CHANNELS]).relu()
            )
        logs = (3 * self.exit(x)).clamp(-14, 6).transpose(0, 1)
        gains = torch.cat([logs[:3], logs[3:] + floor]).exp()
        return gains, self.outlook(self.review(torch.cat([_pooled(x) / 4, whole], -1)).relu())
