# SPDX-License-Identifier: GPL-3.0-or-later
"""The two networks around the solve. lib/vamp/solve_networks.cc computes the same."""

from typing import Any

import torch
from torch import Tensor, nn

STATE, CONTEXT = 8, 4  # docs/models.md describes the inputs and outputs
CHANNELS, FEATURES, SUMMARY, HIDDEN = 16, 7, 4, 32
DILATIONS = (1, 3, 9)
TRAITS, UNITS = 7, 16  # of f1


def _around(layer: Any, x: Tensor) -> Tensor:
    """The two ends of the spectrum are neighbours."""
    reach = layer.dilation[0] * (layer.kernel_size[0] // 2)
    return layer(torch.cat([x[..., -reach:], x, x[..., :reach]], -1))


def _pooled(x: Tensor) -> Tensor:
    return torch.cat([x.mean(-1), x.amax(-1)], -1)


class SolveF0(nn.Module):
    """Finds the spectrum for the next pass, and judges the last."""

    def __init__(self) -> None:
        super().__init__()
        self.entry = nn.Conv1d(FEATURES, CHANNELS, 5)
        self.gather = nn.Linear(2 * CHANNELS + SUMMARY + STATE, HIDDEN)
        self.spread = nn.Linear(HIDDEN, len(DILATIONS) * CHANNELS)
        self.layers = nn.ModuleList(nn.Conv1d(CHANNELS, CHANNELS, 3, dilation=d) for d in DILATIONS)
        self.exit = nn.Conv1d(CHANNELS, 4, 1)
        self.review = nn.Linear(2 * CHANNELS + HIDDEN, HIDDEN)
        self.outlook = nn.Linear(HIDDEN, 3)
        self.brief = nn.Linear(HIDDEN, CONTEXT)
        with torch.no_grad():  # it starts as a running mean of periodograms
            self.exit.weight *= 0.05
            self.exit.get_parameter("bias").copy_(torch.tensor([-0.2, -0.3, -1.5, -0.7]))

    def forward(self, spectra: Tensor, state: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        powers = spectra + 1e-9
        restored, _, received, added, _ = powers.unbind(0)
        now, before, heard, change, local = powers.log().unbind(0)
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
            ((local - now) / 2).clamp(-3, 3),  # near 0 for what comes and goes with the doubts
        ]
        summary = [
            floor / 4 + 2,
            now.mean(-1, keepdim=True) / 4 + 2,
            received.mean(-1, keepdim=True).log() / 2,
            features[2].abs().mean(-1, keepdim=True),
        ]
        inward, repeats = state[:, 2:3], state[:, 3:4]
        scaled = [(inward + 1e-3).log() / 7 + 1, repeats / (repeats + 1)]
        state = torch.cat([state[:, :2], *scaled, state[:, 4:]], -1)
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
        reviewed = self.review(torch.cat([_pooled(x) / 4, whole], -1)).relu()
        return gains, self.outlook(reviewed), self.brief(reviewed)


def _squashed(x: Tensor, scale: Tensor | float) -> Tensor:
    return x / (x.abs() + scale)


class SolveF1(nn.Module):
    """Gives each doubt a value and a weight for the next pass, from where the last one put it."""

    def __init__(self) -> None:
        super().__init__()
        self.steer, self.first = nn.Linear(CONTEXT, UNITS), nn.Linear(TRAITS, UNITS)
        self.second, self.last = nn.Linear(UNITS, UNITS), nn.Linear(UNITS, 2)
        with torch.no_grad():  # at first it holds on the limit only what fell inside it
            self.last.weight *= 0.05
            self.last.get_parameter("bias").zero_()

    def forward(self, doubts: Tensor, context: Tensor) -> Tensor:
        step, deviation, held, value, weight = doubts.unbind(0)
        deviation, side = deviation + 1e-6, _squashed(step, 0.1)
        traits = [
            _squashed(step, 3 * deviation),
            _squashed(step, 1),
            side,
            deviation.log() / 3 + 1,
            2 * held - 1,
            _squashed(value, 1),
            (weight + 1e-6).log() / 7 + 1,
        ]
        x = (self.first(torch.stack(traits, -1)) + self.steer(context).unsqueeze(1)).relu()
        shift, firmness = self.last(self.second(x).relu()).unbind(-1)
        value = step.relu() + shift * (deviation + step.abs())
        return torch.stack([value, (3 * firmness - 5 * side - 9).clamp(-30, 3).exp()])
