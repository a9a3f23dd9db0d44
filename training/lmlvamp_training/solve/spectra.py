# SPDX-License-Identifier: GPL-3.0-or-later
"""The plain DSP on either side of f0, as in lib/solve/learned_spectrum.cc."""

import torch
from gnuradio.lmlvamp import _native
from torch import Tensor, nn

SPAN: int = _native._solve_span  # samples: a block, and the reach on either side
BINS, BANDS = 2048, 256
TAPER_SHARE = 0.316  # of the span, at each end
WHITE = 2e-6  # the share of noise that keeps the fit stable in single precision


def _window() -> Tensor:
    place = (torch.arange(SPAN) + 0.5) / SPAN
    rise = (torch.minimum(place, 1 - place) / TAPER_SHARE).clamp(max=1)
    return nn.functional.normalize(torch.sin(torch.pi / 2 * rise) ** 2, dim=0)


_WINDOW = _window()


def transform(x: Tensor) -> Tensor:
    """[..., SPAN] samples to [..., BINS]. The window is longer than the FFT, and wraps around."""
    x = x * _WINDOW
    extra = SPAN - BINS
    return torch.fft.fft(torch.cat([x[..., :extra] + x[..., BINS:], x[..., extra:BINS]], -1))


def power(bins: Tensor) -> Tensor:
    return (bins * bins.conj()).real


def banded(spectrum: Tensor) -> Tensor:
    return spectrum.unflatten(-1, (BANDS, -1)).mean(-1)


def next_prior(
    f0: nn.Module, restored: Tensor, received: Tensor, near: Tensor, prior: Tensor, state: Tensor
) -> tuple[Tensor, Tensor, Tensor]:
    """The next prior, f0's outlook and its context.

    `prior` gave the bins `restored`, and `near` are those of the same samples near the doubts.
    """
    now = power(restored)
    level = now.mean(-1, keepdim=True) + 1e-30
    kept = prior * (level / prior.mean(-1, keepdim=True))
    fine = torch.stack([now, kept, power(received), power(restored - received), power(near)])
    gains, outlook, context = f0(banded(fine) / level, state)
    mixed = (gains[:3, ..., None] * fine[:3].unflatten(-1, (BANDS, -1))).sum(0)
    return (mixed + (gains[3] * level)[..., None]).flatten(-2), outlook, context


def all_pole(prior: Tensor, order: int) -> tuple[Tensor, Tensor]:
    """The lags of the inverse of a spectrum's all-pole fit, and its predictor's error."""
    lags = torch.fft.ihfft(prior.double())[:, : order + 1]
    places = torch.arange(order + 1)
    distance = places[:, None] - places
    entries = lags[:, distance.abs()]
    matrix = torch.where(distance >= 0, entries, entries.conj())
    matrix = matrix + WHITE * lags[:, :1, None] * torch.eye(order + 1)
    taps = torch.linalg.solve(matrix, (places == 0).to(matrix.dtype).expand(len(prior), -1))
    error = 1 / taps[:, :1].real
    own = torch.fft.ihfft(power(torch.fft.fft(taps, 2 * order + 2)))[:, : order + 1]
    return own * error, error[:, 0].detach()
