# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's early and final losses, on the error itself or on its logarithm."""

import torch
from torch import Tensor

from .algorithm import Unrolled
from .batches import Batch
from .config import Config
from .framing import Framing

HIDDEN, RAMP = 0.97, 0.125  # the amplitudes over which tanh comes to hide its input


def _power(x: Tensor) -> Tensor:
    return torch.view_as_real(x).square().sum((-1, -2)) + 1e-12


def reconciled(config: Config, y: Tensor, v: Tensor) -> Tensor:
    """FrontEnd::reconcile of the kernel: v where y hides the input, and else what y tells."""
    seen, side = y.split(2)
    if config.network == "clip":
        return seen + side * torch.relu(side * (v - seen))
    size = seen.square().sum(0).sqrt() + 1e-10
    amplitude = size.clamp(max=HIDDEN)
    return torch.lerp(
        v, seen * (torch.atanh(amplitude) / size), ((HIDDEN - amplitude) / RAMP).clamp(max=1)
    )


def _error(config: Config, framing: Framing, batch: Batch, v: Tensor, x_hat: Tensor) -> Tensor:
    """One iteration's loss for each scene."""
    if config.scenes == "air":  # the kernel always reconciles there, and has no last gain
        v = restored = reconciled(config, batch.inputs.y, v)
    else:
        restored = framing.synthesise(x_hat)
    samples = torch.complex(*restored).reshape(batch.wanted.shape)
    estimate, truth = torch.fft.fft(samples, norm="ortho") * batch.band, batch.wanted * batch.band
    if config.loss == "plain":
        return _power(estimate - truth)
    # The logarithm stops the worst scenes from ruling the gradient.
    if config.scenes == "paper":
        return torch.log(_power(estimate - truth) / _power(truth))
    # Deep saturation hides the overall gain, so the wanted band is scored after one complex gain.
    rho2 = _power((estimate * truth.conj()).sum(-1, True)) / (_power(estimate) * _power(truth))
    in_band = torch.log((1.00001 - rho2) / (rho2 + 0.1))
    error, power = (
        x.square().reshape(2, len(truth), -1).sum((0, 2)) for x in (v - batch.whole, batch.whole)
    )
    return torch.lerp(in_band, torch.log(error / power + 1e-7), batch.whole_weight)


def loss(model: Unrolled, config: Config, framing: Framing, batch: Batch) -> Tensor:
    """eta times the final loss, plus 1 - eta times the early ones, weighted by iteration."""
    *early, final = model(batch.inputs, framing)
    total = _error(config, framing, batch, *final).mean()
    if not early or config.final_weight == 1:
        return total
    steps = range(1, len(early) + 1)
    early_loss = sum(t * _error(config, framing, batch, *early[t - 1]).mean() for t in steps)
    return config.final_weight * total + (1 - config.final_weight) * early_loss / sum(steps)
